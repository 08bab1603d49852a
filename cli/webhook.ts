import type { ResourceSource } from '../controller/resource.ts';
import { Webhook } from '../controller/webhook/webhook.ts';
import { serve } from '../dataplane/control/serve.ts';
import { translateOptionsOf } from './controller-flags.ts';
import type { ReplicaOptions } from './controller/replica.ts';

export interface RunningWebhook {
  whyUnready(): string | undefined;
  close(): Promise<void>;
}

/** Undefined unless the flags ask for the validating webhook. */
export async function startWebhook(
  { flags, client, log }: Pick<ReplicaOptions, 'flags' | 'client' | 'log'>,
  source: ResourceSource,
): Promise<RunningWebhook | undefined> {
  const listen = flags['webhook-listen'];
  if (listen === undefined) return undefined;
  const [namespace = '', service = ''] = flags['webhook-service']!.split('/');
  const webhook = new Webhook(client, {
    names: { namespace, service, configuration: `${service}.${namespace}` },
    source,
    translate: translateOptionsOf(flags),
    log,
  });
  const running = await serve(webhook.server, 'the webhook', listen, log);
  webhook.start();
  return {
    whyUnready: () => webhook.whyUnready(),
    close() {
      webhook.stop();
      return running.close();
    },
  };
}
