import { compareText, isJsonObject, type Json, type JsonObject } from '../../dataplane/index.ts';
import type { ApisixObject, ObjectKind } from '../admin/objects/object.ts';
import { type AdminClient, type Answer, collectionOf, pathOf } from './admin-client.ts';

/** Each kind comes after those that it can name, and global rules come before the routes that they guard. */
export const KINDS_IN_ORDER: readonly ObjectKind[] = [
  'secrets',
  'ssls',
  'protos',
  'plugin_metadata',
  'upstreams',
  'plugin_configs',
  'services',
  'consumer_groups',
  'consumers',
  'credentials',
  'global_rules',
  'routes',
  'stream_routes',
];

/** Older releases lack the first, and the second needs stream mode. */
const OPTIONAL_KINDS: readonly ObjectKind[] = ['secrets', 'stream_routes'];
/** What a server adds to an object, and would not take back. */
const SERVER_FIELDS = ['create_time', 'update_time', 'validity_start', 'validity_end', 'exptime'];

export interface ListedObject extends ApisixObject {
  /** Sluice has it from Kubernetes or a file. */
  isReadOnly: boolean;
}

/** Every object of an Admin API, in the order in which they can be written. It throws rather than leave any out. */
export async function readObjects(client: AdminClient, onProgress: (text: string) => void): Promise<ListedObject[]> {
  let objects: ListedObject[] = [];
  for (const kind of KINDS_IN_ORDER) {
    const found =
      kind === 'credentials' ? await readCredentials(client, objects) : await readKind(client, kind, onProgress);
    if (found.length > 0) onProgress(`read ${kind}: ${found.length}`);
    objects = objects.concat(found.sort((a, b) => compareText(a.id, b.id)));
  }
  return objects;
}

async function readKind(
  client: AdminClient,
  kind: ObjectKind,
  onProgress: (text: string) => void,
): Promise<ListedObject[]> {
  const answer = await client.call('GET', kind);
  const isUnavailable = answer.status === 400 || answer.status === 404;
  if (isUnavailable && kind === 'plugin_metadata') return readMetadataByPlugin(client);
  if (isUnavailable && OPTIONAL_KINDS.includes(kind)) {
    onProgress(`no ${kind}: ${answer.reason}`);
    return [];
  }
  // Some releases list credentials among the consumers.
  return objectsIn(client, kind, answer).filter(({ id }) => kind !== 'consumers' || !id.includes('/'));
}

async function readCredentials(client: AdminClient, earlier: ListedObject[]): Promise<ListedObject[]> {
  const credentials: ListedObject[] = [];
  for (const consumer of earlier.filter(({ kind, isReadOnly }) => kind === 'consumers' && !isReadOnly)) {
    const answer = await client.call('GET', `${pathOf(consumer)}/credentials`);
    // A release without credentials answers 404, or with the consumer itself.
    const isAbsent = answer.status === 404 || (isJsonObject(answer.body) && 'value' in answer.body);
    if (!isAbsent) credentials.push(...objectsIn(client, 'credentials', answer));
  }
  return credentials;
}

/** For releases that cannot list it. */
async function readMetadataByPlugin(client: AdminClient): Promise<ListedObject[]> {
  const plugins = await client.call('GET', 'plugins/list');
  if (!Array.isArray(plugins.body)) throw client.failure('GET plugins/list', plugins);
  const objects: ListedObject[] = [];
  for (const name of plugins.body) {
    const path = pathOf({ kind: 'plugin_metadata', id: String(name) });
    const answer = await client.call('GET', path);
    if (answer.status === 200) objects.push(objectOf(client, 'plugin_metadata', answer.body));
    else if (answer.status !== 404) throw client.failure(`GET ${path}`, answer);
  }
  return objects;
}

function objectsIn(client: AdminClient, kind: ObjectKind, answer: Answer): ListedObject[] {
  if (answer.status !== 200) throw client.failure(`GET ${kind}`, answer);
  const { list, total } = isJsonObject(answer.body) ? answer.body : ({} as JsonObject);
  if (typeof list !== 'object' || list === null) {
    throw new Error(`${client.origin} did not answer GET ${kind} with a list, as version 3 of the Admin API does`);
  }
  // Lua writes an empty list as {}.
  const items = Object.values(list);
  if (kind !== 'consumers' && typeof total === 'number' && total > items.length) {
    throw new Error(`${client.origin} has ${total} ${kind}, but listed only ${items.length}`);
  }
  return items.map((item) => objectOf(client, kind, item));
}

function objectOf(client: AdminClient, kind: ObjectKind, item: Json | undefined): ListedObject {
  const { key, value, origin } = isJsonObject(item) ? item : ({} as JsonObject);
  const id = new RegExp(`/${collectionOf(kind)}/(.+)$`, 's').exec(String(key))?.[1];
  if (id === undefined || !isJsonObject(value)) {
    throw new Error(`${client.origin} listed one of its ${kind} without a key or a value`);
  }
  return { kind, id, value: writable(kind, id, value), isReadOnly: origin !== undefined };
}

/** The value as it can be written again. Two servers that hold the same object give the same. */
function writable(kind: ObjectKind, id: string, value: JsonObject): JsonObject {
  if (kind === 'plugin_metadata') return { ...value, id };
  const own = withoutServerFields(value);
  if (isJsonObject(own['upstream'])) own['upstream'] = withoutServerFields(own['upstream']);
  if (kind === 'consumers') return own;
  return { ...own, id: kind === 'credentials' ? id.slice(id.lastIndexOf('/') + 1) : id };
}

function withoutServerFields(value: JsonObject): JsonObject {
  return Object.fromEntries(Object.entries(value).filter(([name]) => !SERVER_FIELDS.includes(name)));
}
