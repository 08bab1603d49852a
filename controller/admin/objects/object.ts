/** APISIX's objects as its users write them, and their way into the config model. */
import { type Change, type ConfigKind, type JsonObject, type Origin, pluginsOf } from '../../../dataplane/index.ts';

export type ObjectKind = Exclude<ConfigKind, 'listeners'>;

export interface ObjectRef {
  kind: ObjectKind;
  /** A credential's is `USERNAME/credentials/ID`, and a secret manager's `MANAGER/ID`. */
  id: string;
}

export interface ApisixObject extends ObjectRef {
  value: JsonObject;
}

export const NOUNS: Record<ObjectKind, string> = {
  routes: 'route',
  services: 'service',
  upstreams: 'upstream',
  consumers: 'consumer',
  credentials: 'credential',
  consumer_groups: 'consumer group',
  plugin_configs: 'plugin config',
  global_rules: 'global rule',
  plugin_metadata: 'plugin metadata',
  ssls: 'ssl',
  stream_routes: 'stream route',
  protos: 'proto',
  secrets: 'secret',
};

export function isObjectKind(name: string): name is ObjectKind {
  return Object.hasOwn(NOUNS, name);
}

export function credentialId(username: string, id: string): string {
  return `${username}/credentials/${id}`;
}

/** The consumer that a consumer or a credential stands for. */
export function usernameOf({ id }: ObjectRef): string {
  return id.split('/')[0]!;
}

export function changeOf({ kind, id, value }: ApisixObject, origin: Origin): Change {
  if (kind === 'plugin_metadata') return { kind, id, value: { id, origin, config: metadataOf(value) } };
  // A credential keeps its own short id, which is what backends are told.
  const identity = kind === 'credentials' ? { consumer_id: usernameOf({ kind, id }) } : { id };
  const { script, script_id: _scriptId, ...rest } = value;
  const scripted = script === undefined ? {} : { plugins: pluginsOf(value) };
  return { kind, id, value: { ...rest, ...scripted, ...identity, origin } } as Change;
}

/** APISIX keeps a plugin's settings beside the id, where the model has them under `config`. */
export function metadataOf({ id: _id, ...config }: JsonObject): JsonObject {
  return config;
}
