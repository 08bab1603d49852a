/** What Lua may read of the config: its route, consumers, metadata; and `core.schema`. */
import { LRUCache } from 'lru-cache';
import type { JsonObject, Origin } from '../../../model/model.ts';
import { conformingCopy } from '../../../model/schema-walk.ts';
import { compileValidator } from '../../../plugin-kit/json-schema/index.ts';
import { isAuthentication } from '../../../plugins/catalogue.ts';
import { EXTERNAL_USER } from '../../../sdk/caller.ts';
import type { Identity } from '../../../sdk/exchange.ts';
import { identify } from '../../../sdk/identity.ts';
import { compileIpMatcher } from '../../../sdk/ip.ts';
import type { LuaValue } from '../../../sdk/lua.ts';
import type { CredentialEntry } from '../../../sdk/plugin.ts';
import { normaliseSchema } from '../schemas.ts';
import { chargedByTime, exchangeOf, type HostFunctions, type Place, type Task } from '../task.ts';

const PUBLIC_FIELDS = new Set('id name desc labels uri uris host hosts methods username group_id'.split(' '));
const SCHEMA_STEPS = 100_000;

const validators = new LRUCache<string, ReturnType<typeof compileValidator>>({
  maxSize: 1024 * 1024,
  sizeCalculation: (_validator, text) => text.length + 4096,
  memoMethod: (text) => compileValidator(JSON.parse(text) as JsonObject, { lowerCase: false }),
});
const versions = new WeakMap<object, number>();
let lastVersion = 0;

/** A number that changes when the object is replaced, as APISIX's `modifiedIndex` does. */
function versionOf(object: object): number {
  if (!versions.has(object)) versions.set(object, ++lastVersion);
  return versions.get(object)!;
}

/** Of another namespace's object, only what holds no secret. */
function visibleTo({ namespace }: Place, object: { origin?: Origin }): Record<string, LuaValue> {
  const seesAll = namespace === undefined || namespace === object.origin?.namespace;
  const fields = Object.entries(object as JsonObject);
  return Object.fromEntries(fields.filter(([name]) => seesAll || PUBLIC_FIELDS.has(name)));
}

function consumerOf(place: Place, { consumer, credential }: Identity): Record<string, LuaValue> {
  const plugins = Object.entries((visibleTo(place, credential ?? consumer).plugins ?? {}) as JsonObject);
  return {
    ...visibleTo(place, consumer),
    auth_conf: plugins.find(([name]) => isAuthentication(name))?.[1],
    consumer_name: consumer.username,
    credential_id: credential?.id,
    custom_id: consumer.labels?.custom_id,
  };
}

function credentialsOf({ owner, place }: Task, plugin: string): readonly CredentialEntry<unknown>[] {
  if (!place.isTrusted || owner?.plugin !== plugin) throw new Error(`only the plugin ${plugin} may read its consumers`);
  return owner.credentials();
}

export const CONFIG_FUNCTIONS: HostFunctions = {
  route(_stack, task) {
    const { route, matchedPath, matchedHost, method } = exchangeOf(task);
    const matched = { _path: matchedPath, _host: matchedHost, _method: method };
    return route && [visibleTo(task.place, route.config), versionOf(route.config), matched];
  },
  consumer(_stack, task) {
    const { identity } = exchangeOf(task);
    return identity && [consumerOf(task.place, identity)];
  },
  external_user: (_stack, task) => [exchangeOf(task).get(EXTERNAL_USER)],
  plugin_name: (_stack, { owner }) => [owner?.plugin],
  metadata(stack, { owner }) {
    const metadata = owner?.plugin === stack.text(1) ? (owner.context.metadata() as JsonObject | undefined) : undefined;
    if (metadata === undefined) return undefined;
    const version = versionOf(metadata);
    return [version, version === stack.number(2) ? undefined : metadata];
  },
  credentials(stack, task) {
    const entries = credentialsOf(task, stack.text(1));
    const version = versionOf(entries);
    if (version === stack.number(2)) return [version];
    const nodeOf = ({ identity, config }: CredentialEntry<unknown>): LuaValue => ({
      ...consumerOf(task.place, identity),
      auth_conf: config as JsonObject,
    });
    return [version, entries.map(nodeOf)];
  },
  attach_consumer(stack, task) {
    const [username, credentialId] = [stack.text(1), stack.optionalText(2)];
    const entry = credentialsOf(task, task.owner?.plugin ?? '').find(
      ({ identity }) => identity.consumer.username === username && identity.credential?.id === credentialId,
    );
    const identity = entry?.identity ?? task.owner!.context.consumer(username);
    if (identity === undefined) throw new Error(`there is no consumer named ${username}`);
    identify(exchangeOf(task), identity);
  },
  validate(stack) {
    const schema = normaliseSchema(stack.json(1, true)) as JsonObject;
    const text = JSON.stringify(schema);
    if (!validators.has(text)) stack.spend(SCHEMA_STEPS + 100 * text.length);
    const value = conformingCopy(schema, stack.json(2, true));
    const size = JSON.stringify(value).length;
    stack.spend(32 * size);
    return [validators.memo(text)(value, size)];
  },
  ip_matches: chargedByTime((stack) => [compileIpMatcher([stack.json(1)].flat().map(String))(stack.text(2))]),
};
