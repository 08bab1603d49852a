import { isJsonObject } from '../../model/json.ts';
import { registerPlugin } from '../../plugins/catalogue.ts';
import type { AnyPlugin, BalancerDefinition, PubSubDefinition } from '../../sdk/index.ts';
import { registerBalancer } from '../../upstream/balancers/registry.ts';
import { registerPubSub } from '../../upstream/pubsub/registry.ts';

const PLUGIN_NAME = /^[a-z0-9][\w-]*$/i;

/** Registers what a module exports, by itself or in a list. Throws if something is unsound, or there is nothing. */
export async function registerExports(exported: Record<string, unknown>): Promise<void> {
  let found = 0;
  for (const value of new Set<unknown>(Object.values(exported).flat())) {
    if (!isJsonObject(value)) continue;
    if (value.kind === 'balancer') registerBalancer(value as unknown as BalancerDefinition);
    else if (value.kind === 'pubsub') await addPubSub(value as unknown as PubSubDefinition);
    else if (typeof value.create === 'function') await addPlugin(value as unknown as AnyPlugin);
    else continue;
    found++;
  }
  if (found === 0) throw new Error('it exports nothing made by definePlugin, defineBalancer or definePubSub');
}

async function addPlugin(plugin: AnyPlugin): Promise<void> {
  const { name, priority, schema, metadataSchema = {}, credential } = plugin;
  if (typeof name !== 'string' || !PLUGIN_NAME.test(name)) {
    throw new Error(`a plugin's name must be letters, digits, - and _, not ${JSON.stringify(name)}`);
  }
  if (!Number.isInteger(priority)) throw new Error(`the plugin ${name} needs a whole number as its priority`);
  if (!isJsonObject(schema)) throw new Error(`the plugin ${name} needs a schema`);
  const { Ajv } = await import('ajv');
  const ajv = new Ajv();
  for (const each of [schema, metadataSchema, credential?.schema ?? {}]) {
    if (!ajv.validateSchema(each)) throw new Error(`the plugin ${name} has a bad schema: ${ajv.errorsText()}`);
  }
  registerPlugin(plugin);
}

async function addPubSub(system: PubSubDefinition): Promise<void> {
  const { Codec } = await import('../../proxy/pubsub/codec.ts');
  Codec.of(system);
  registerPubSub(system);
}
