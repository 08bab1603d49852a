import { randomBytes } from 'node:crypto';
import { credentialsIn, secretDataOf, type Credentials } from '../provision/credentials.ts';
import { selfSign } from '../provision/self-signed.ts';
import type { Resource } from '../resource.ts';
import { hasCode, type ApiClient } from '../sources/kubernetes/client.ts';
import { collectionPath } from '../sources/kubernetes/paths.ts';

const DAY_MS = 86_400_000;
const VALIDITY_MS = 365 * DAY_MS;
const RENEW_AFTER_MS = 30 * DAY_MS;
const CONFIGURATIONS = collectionPath('admissionregistration.k8s.io/v1', 'validatingwebhookconfigurations');

export interface WebhookNames {
  namespace: string;
  /** Of the Service, and of the Secret that the replicas share. */
  service: string;
  /** Of the ValidatingWebhookConfiguration. */
  configuration: string;
}

export interface Identity {
  cert: string;
  key: string;
  path: string;
}

interface Configuration {
  webhooks?: { clientConfig: { caBundle?: string; service?: { path?: string } } }[];
}

/**
 * Makes or renews the certificate, and has the API server trust it. Any replica may; a write that loses a race throws a
 * 409. `wasTrusted` is false if the API server has only now been told, and may take a moment to act on it.
 */
export async function maintainIdentity(
  client: Pick<ApiClient, 'call'>,
  names: WebhookNames,
  now: number,
  signal?: AbortSignal,
): Promise<{ identity: Identity; wasTrusted: boolean }> {
  const { current, previous } = await maintainSecret(client, names, now, signal);
  const identity = { cert: current.certificate, key: current.key, path: `/validate/${current.token}` };
  // Replicas change over one by one.
  const caBundle = Buffer.from(`${current.certificate}\n${previous?.certificate ?? ''}`).toString('base64');

  const path = `${CONFIGURATIONS}/${encodeURIComponent(names.configuration)}`;
  const configuration = await client.call<Configuration>('GET', path, { signal });
  const stale = (configuration.webhooks ?? []).filter(
    ({ clientConfig }) => clientConfig.caBundle !== caBundle || clientConfig.service?.path !== identity.path,
  );
  for (const { clientConfig } of stale) {
    Object.assign(clientConfig, { caBundle, service: { ...clientConfig.service, path: identity.path } });
  }
  if (stale.length > 0) await client.call('PUT', path, { body: configuration, signal });
  return { identity, wasTrusted: stale.length === 0 };
}

async function maintainSecret(
  client: Pick<ApiClient, 'call'>,
  { namespace, service: name }: WebhookNames,
  now: number,
  signal?: AbortSignal,
): Promise<Credentials> {
  const secrets = collectionPath('v1', 'secrets', namespace);
  const secret = await client.call<Resource>('GET', `${secrets}/${name}`, { signal }).catch((error: unknown) => {
    if (!hasCode(error, 404)) throw error;
    return undefined;
  });
  const held = credentialsIn(secret);
  if (held !== undefined && now < held.issuedAt + RENEW_AFTER_MS) return held;

  const validity = { notBefore: new Date(now - DAY_MS), notAfter: new Date(now + VALIDITY_MS) };
  const pair = await selfSign([`${name}.${namespace}.svc`], validity);
  // The token stays, since a replica that has not looked yet would turn a new one away.
  const token = held?.current.token ?? randomBytes(24).toString('hex');
  const renewed = { current: { ...pair, token }, issuedAt: now, previous: held?.current };
  const body = {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { namespace, name },
    ...secret,
    data: secretDataOf(renewed),
  };
  await client.call(secret ? 'PUT' : 'POST', secret ? `${secrets}/${name}` : secrets, { body, signal });
  return renewed;
}
