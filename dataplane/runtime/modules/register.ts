import { isJsonObject } from '../../model/json.ts';
import { registerPlugin } from '../../plugins/catalogue.ts';
import type { BalancerDefinition, PubSubDefinition } from '../../sdk/index.ts';
import { registerBalancer } from '../../upstream/balancers/registry.ts';
import { registerPubSub } from '../../upstream/pubsub/registry.ts';
import { checkPlugin, functionFlaw } from './check-plugin.ts';

/** Registers what a module exports, by itself or in a list. Throws if something is unsound, or there is nothing. */
export async function registerExports(exported: Record<string, unknown>): Promise<void> {
  let found = 0;
  for (const value of new Set<unknown>(Object.values(exported).flat())) {
    if (!isJsonObject(value)) continue;
    if (value.kind === 'balancer') addBalancer(value as unknown as BalancerDefinition);
    else if (value.kind === 'pubsub') await addPubSub(value as unknown as PubSubDefinition);
    else if (looksLikePlugin(value)) registerPlugin(await checkPlugin(value));
    else continue;
    found++;
  }
  if (found === 0) throw new Error('it exports nothing made by definePlugin, defineBalancer or definePubSub');
}

/** Also true of one whose `create` is missing or misspelt, so that it is reported and not passed over. */
function looksLikePlugin(value: Record<string, unknown>): boolean {
  return typeof value.create === 'function' || ['name', 'priority', 'schema'].every((member) => member in value);
}

function addBalancer(balancer: BalancerDefinition): void {
  const flaw = functionFlaw('create', balancer.create ?? null);
  if (flaw !== undefined) throw new Error(`the balancer ${balancer.name} ${flaw}`);
  registerBalancer(balancer);
}

async function addPubSub(system: PubSubDefinition): Promise<void> {
  const { Codec } = await import('../../proxy/pubsub/codec.ts');
  Codec.of(system);
  registerPubSub(system);
}
