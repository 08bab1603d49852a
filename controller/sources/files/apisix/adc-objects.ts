/** Flattens ADC's nested resources into APISIX's objects, under the ids that `adc sync` gives them. */
import { createHash } from 'node:crypto';
import { ConfigError, isJsonObject, type Json, type JsonObject } from '../../../../dataplane/index.ts';
import { credentialId } from '../../../admin/objects/object.ts';
import type { Declared } from './declared.ts';

type Section = Json | undefined;

/** Each throws a ConfigError, with the whole path as its field, for a part whose very shape is wrong. */
export const ADC_SECTIONS: Record<string, (section: Section, path: string) => Declared[]> = {
  services: (section, path) => itemsOf(section, path).flatMap(([item, at]) => serviceOf(item, at)),
  consumers: (section, path) => itemsOf(section, path).flatMap(([item, at]) => consumerOf(item, at)),
  consumer_groups: (section, path) => itemsOf(section, path).flatMap(([item, at]) => groupOf(item, at)),
  ssls: (section, path) => itemsOf(section, path).map(([item, at]) => sslOf(item, at)),
  global_rules: (section, path) =>
    pluginsOf(section, path).map(([id, config]) => ({
      kind: 'global_rules',
      id,
      value: { plugins: { [id]: config } },
      path,
      writtenAs: (field) => field.replace(/^plugins\./, ''),
    })),
  plugin_metadata: (section, path) =>
    pluginsOf(section, path).map(([id, value]) => ({ kind: 'plugin_metadata', id, value, path })),
};

function serviceOf(item: JsonObject, path: string): Declared[] {
  const { routes, stream_routes: streams, upstreams, path_prefix: prefix, strip_path_prefix: strips, ...own } = item;
  const name = textOf(item, 'name', path);
  const id = idOf(item, name);
  const errors: ConfigError[] = [];
  if (prefix !== undefined && (typeof prefix !== 'string' || !prefix.startsWith('/'))) {
    throw new ConfigError('must start with "/"', `${path}.path_prefix`);
  }
  if (prefix && strips) errors.push(new ConfigError('is not supported; use proxy-rewrite', 'strip_path_prefix'));
  const upstream = isJsonObject(own['upstream']) ? described(own['upstream']) : own['upstream'];

  const children = (kind: 'routes' | 'stream_routes' | 'upstreams', list: Section): Declared[] =>
    itemsOf(list, `${path}.${kind}`).map(([child, at]) => {
      const value = { ...described(child), ...(kind !== 'upstreams' && { service_id: id }) };
      const uris = prefix && Array.isArray(child['uris']) && child['uris'].map((uri) => joinPath(prefix, uri));
      const childId = idOf(child, `${name}.${textOf(child, 'name', at)}`);
      return { kind, id: childId, value: { ...value, ...(uris && { uris }) }, path: at };
    });
  return [
    { kind: 'services', id, value: { ...described(own), upstream }, path, errors },
    ...children('upstreams', upstreams),
    ...children('routes', routes),
    ...children('stream_routes', streams),
  ];
}

function consumerOf({ credentials, ...own }: JsonObject, path: string): Declared[] {
  const username = textOf(own, 'username', path);
  const ownCredentials = itemsOf(credentials, `${path}.credentials`).map(([item, at]): Declared => {
    const { type: _type, config = {}, ...rest } = described(item);
    const type = textOf(item, 'type', at);
    const id = idOf(item, `${username}.${textOf(item, 'name', at)}`);
    return {
      kind: 'credentials',
      id: credentialId(username, id),
      value: { ...rest, id, plugins: { [type]: config } },
      path: at,
      writtenAs: (field) => (field === `plugins.${type}` ? 'type' : field.replace(`plugins.${type}`, 'config')),
    };
  });
  return [{ kind: 'consumers', id: username, value: described(own), path }, ...ownCredentials];
}

function groupOf({ consumers, ...own }: JsonObject, path: string): Declared[] {
  const id = idOf(own, String(own['id'] ?? textOf(own, 'name', path)));
  const members = itemsOf(consumers, `${path}.consumers`);
  return [
    { kind: 'consumer_groups', id, value: { plugins: {}, ...described(own) }, path },
    ...members.flatMap(([member, at]) => consumerOf({ ...member, group_id: id }, at)),
  ];
}

function sslOf({ certificates, ...own }: JsonObject, path: string): Declared {
  const [first, ...others] = itemsOf(certificates, `${path}.certificates`).map(([item, at]) => ({
    cert: textOf(item, 'certificate', at),
    key: textOf(item, 'key', at),
  }));
  if (first === undefined) throw new ConfigError('needs at least one entry', `${path}.certificates`);
  const further = others.length > 0 && { certs: others.map(({ cert }) => cert), keys: others.map(({ key }) => key) };
  const writtenAs = (field: string): string =>
    field.replace(/^(cert|key)(?:s\[(\d+)\])?$/, (_, part: string, index?: string) => {
      return `certificates[${index === undefined ? 0 : Number(index) + 1}].${part === 'key' ? 'key' : 'certificate'}`;
    });
  const id = idOf(own, String(own['snis']));
  return { kind: 'ssls', id, value: { ...described(own), ...first, ...further }, path, writtenAs };
}

function itemsOf(list: Section, path: string): [item: JsonObject, path: string][] {
  if (list === undefined || list === null) return [];
  if (!Array.isArray(list)) throw new ConfigError('must be a list', path);
  return list.map((item, index) => {
    if (!isJsonObject(item)) throw new ConfigError('must be an object', `${path}[${index}]`);
    return [item, `${path}[${index}]`];
  });
}

function pluginsOf(section: Section, path: string): [name: string, config: JsonObject][] {
  if (section === null) return [];
  if (!isJsonObject(section)) throw new ConfigError('must map plugin names to their configs', path);
  return Object.entries(section).map(([name, config]) => {
    if (!isJsonObject(config)) throw new ConfigError('must be an object', `${path}.${name}`);
    return [name, config];
  });
}

function textOf(item: JsonObject, field: string, path: string): string {
  const text = item[field];
  if (typeof text !== 'string' || text === '') throw new ConfigError('is required, as text', `${path}.${field}`);
  return text;
}

function idOf({ id }: JsonObject, name: string): string {
  return id === undefined ? createHash('sha1').update(name).digest('hex') : String(id);
}

function described({ description, ...rest }: JsonObject): JsonObject {
  return description === undefined ? rest : { ...rest, desc: description };
}

function joinPath(prefix: string, uri: Json): Json {
  return typeof uri === 'string' ? prefix.replace(/\/$/, '') + uri : uri;
}
