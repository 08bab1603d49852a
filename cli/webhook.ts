import { Webhook } from '../controller/webhook/webhook.ts';
import { serve } from '../dataplane/control/serve.ts';
import { type TermOptions, translateOptionsOf } from './controller-term.ts';

export interface RunningWebhook {
  whyUnready(): string | undefined;
  close(): Promise<void>;
}

/** Undefined unless the flags ask for the validating webhook. */
export async function startWebhook({
  flags,
  client,
  log,
}: Pick<TermOptions, 'flags' | 'client' | 'log'>): Promise<RunningWebhook | undefined> {
  const listen = flags['webhook-listen'];
  if (listen === undefined) return undefined;
  const [namespace = '', service = ''] = flags['webhook-service']!.split('/');
  const webhook = new Webhook(client, {
    names: { namespace, service, configuration: `${service}.${namespace}` },
    namespaces: flags['watch-namespace'],
    translate: translateOptionsOf(flags),
    log,
  });
  const running = await serve(webhook.server, 'the webhook', listen, log);
  webhook.start();
  return {
    whyUnready: () => webhook.whyUnready(),
    close: async () => void (await Promise.all([running.close(), webhook.stop()])),
  };
}
