import { randomBytes } from 'node:crypto';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { describeFailure } from '../sources/kubernetes/health-log.ts';

const ENTRY = 'viewer-key';

interface KeySecret {
  metadata: { resourceVersion: string };
  data?: Record<string, string>;
}

/**
 * The console's key from the Secret NAMESPACE/NAME, which is given one if it has none. The chart leaves that to the
 * controller, since a random value would make each rendering differ.
 */
export async function keepViewerKey(client: ApiClient, secret: string): Promise<string> {
  const [namespace, name] = secret.split('/');
  const path = `/api/v1/namespaces/${namespace}/secrets/${name}`;
  for (;;) {
    try {
      const { metadata, data } = await client.call<KeySecret>('GET', path);
      if (data?.[ENTRY]) return Buffer.from(data[ENTRY], 'base64').toString();
      const key = randomBytes(20).toString('hex');
      // The version makes the second of two replicas fail, and read the first one's key.
      const body = { metadata: { resourceVersion: metadata.resourceVersion }, stringData: { [ENTRY]: key } };
      await client.call('PATCH', path, { contentType: 'application/merge-patch+json', body });
      return key;
    } catch (error) {
      if (hasCode(error, 409)) continue;
      throw new Error(`cannot keep the console's key in the Secret ${secret}: ${describeFailure(error)}`, {
        cause: error,
      });
    }
  }
}
