import { randomInt } from 'node:crypto';
import { isJsonObject, type Json, type JsonObject } from '../../../dataplane/index.ts';
import { type ConfigView, showEntry, storeKeyOf } from '../config-view.ts';
import { type AdminRequest, type AdminResponse, ApiError, requireMethod, requireObject } from '../http/endpoint.ts';
import { NOUNS, type ObjectKind, type ObjectRef, usernameOf } from '../objects/object.ts';
import type { Entry } from '../records.ts';
import { type Writer, type Written, notFound } from '../writer.ts';
import { type Address, addressOf } from './address.ts';
import { listPage } from './listing.ts';
import { mergePatch, replaceAt } from './patch.ts';

const GENERATES_IDS = new Set<ObjectKind>(['routes', 'services', 'upstreams', 'ssls', 'protos', 'stream_routes']);
/** Nothing can name these, so their expiry breaks nothing else. */
const MAY_EXPIRE = new Set<ObjectKind>(['routes', 'stream_routes', 'global_rules', 'credentials']);
/** These take no labels. A client that syncs by label, as ADC does, would try to delete every one that it is shown. */
const UNLABELLED = new Set<ObjectKind>(['global_rules', 'plugin_metadata']);
const MAX_TTL_SECONDS = 9_000_000_000;

/** The verbs of routes, services and every other stored kind. */
export class Resources {
  readonly #view: ConfigView;
  readonly #writer: Writer;

  constructor(view: ConfigView, writer: Writer) {
    this.#view = view;
    this.#writer = writer;
  }

  async handle(request: AdminRequest): Promise<AdminResponse> {
    const address = addressOf(request.segments);
    requireMethod(request, 'GET', 'PUT', 'PATCH', 'DELETE', ...(GENERATES_IDS.has(address.kind) ? ['POST'] : []));
    if (request.method === 'PATCH') return this.#patch(address, request);
    if (address.subPath.some(Boolean)) throw new ApiError(404, 'only PATCH takes a path below an id');
    if (request.method === 'GET') return { status: 200, body: this.#get(address, request) };
    if (request.method === 'DELETE') return this.#delete(address, request);
    const body = requireObject(await request.json());
    refuseTimes(body);
    if (request.method === 'PUT') return this.#put({ ...address, name: nameOf(address, body) }, body, request);
    if (address.name !== undefined || body['id'] !== undefined) {
      throw new ApiError(400, `wrong ${NOUNS[address.kind]} id, do not need it: POST makes one`);
    }
    return this.#put({ ...address, name: newId() }, body, request);
  }

  #get(address: Address, request: AdminRequest): object {
    const { kind, prefix, name } = address;
    if (name !== undefined) {
      const found = this.#view.find(refOf(address));
      if (found === undefined) throw notFound();
      return found.show(request.role);
    }
    if (kind !== 'credentials') {
      const showsForeign = !UNLABELLED.has(kind) || request.query.get('include_read_only') === 'true';
      return listPage(
        this.#view
          .list(kind)
          .filter(({ id }) => id.startsWith(prefix) && (showsForeign || !this.#view.foreign(kind, id))),
        request,
      );
    }
    const username = usernameOf({ kind, id: prefix });
    const credentials = [...this.#view.usersOf('consumers', username)];
    return listPage(
      credentials.flatMap(({ id }) => this.#view.find({ kind, id }) ?? []),
      request,
    );
  }

  async #put(address: Address, body: JsonObject, request: AdminRequest): Promise<AdminResponse> {
    const expiresAt = expiryOf(address.kind, request.query);
    const value = { ...identityOf(address), ...body, ...(address.kind === 'secrets' && identityOf(address)) };
    const written = await this.#writer.put(refOf(address), (previous) => ({
      value: completed(address.kind, value, previous),
      expiresAt,
    }));
    return responseTo(written, request);
  }

  async #patch(address: Address, request: AdminRequest): Promise<AdminResponse> {
    const ref = refOf(address);
    const patch = await request.json();
    const expiresAt = expiryOf(address.kind, request.query);
    const written = await this.#writer.put(ref, (previous) => {
      if (previous === undefined) throw notFound();
      const { update_time: _outdated, ...stored } = previous.value;
      const value = patched(stored, address.subPath, patch);
      nameOf(address, value);
      return {
        value: completed(ref.kind, { ...value, ...identityOf(address) }, previous),
        expiresAt: expiresAt ?? previous.expiresAt,
      };
    });
    return responseTo(written, request);
  }

  async #delete(address: Address, { query }: AdminRequest): Promise<AdminResponse> {
    const ref = refOf(address);
    await this.#writer.delete(ref, { force: query.get('force') === 'true' });
    return { status: 200, body: { deleted: '1', key: storeKeyOf(ref) } };
  }
}

/** As in APISIX, only a PATCH may set the times. */
function refuseTimes(body: JsonObject): void {
  for (const part of [body, body['upstream']].filter(isJsonObject)) {
    const field = ['create_time', 'update_time'].find((name) => part[name] !== undefined);
    if (field !== undefined) throw new ApiError(400, `the property is forbidden: ${field}`);
  }
}

function idFieldOf(kind: ObjectKind): string {
  return kind === 'consumers' ? 'username' : 'id';
}

function refOf({ kind, prefix, name }: Address): ObjectRef {
  if (name === undefined) throw new ApiError(400, `missing ${NOUNS[kind]} ${idFieldOf(kind)}`);
  return { kind, id: prefix + name };
}

function identityOf(address: Address): JsonObject {
  return { [idFieldOf(address.kind)]: address.kind === 'secrets' ? refOf(address).id : address.name };
}

/** An object may be named by the path, by its body, or by both alike. */
function nameOf({ kind, prefix, name }: Address, body: JsonObject): string | undefined {
  const field = idFieldOf(kind);
  const given = body[field];
  if (given === undefined) return name;
  if (typeof given !== 'string' && typeof given !== 'number') {
    throw new ApiError(400, `invalid configuration: ${field}: must be a string or a whole number`);
  }
  const text = String(given);
  const inBody = kind === 'secrets' && text.startsWith(prefix) ? text.slice(prefix.length) : text;
  if (name !== undefined && inBody !== name) {
    throw new ApiError(400, `wrong ${NOUNS[kind]} ${field}: the body's differs from the path's`);
  }
  return inBody;
}

/** Twenty digits, as APISIX's are, that sort by age. */
function newId(): string {
  return `${Date.now()}${randomInt(1e7).toString().padStart(7, '0')}`;
}

function patched(stored: JsonObject, subPath: string[], patch: Json): JsonObject {
  if (subPath.length === 0) return mergePatch(stored, requireObject(patch)) as JsonObject;
  const path = subPath.filter(Boolean);
  return path.length === 0 ? requireObject(patch) : replaceAt(stored, path, patch);
}

function completed(kind: ObjectKind, value: JsonObject, previous: Entry | undefined): JsonObject {
  if (kind === 'plugin_metadata') return value;
  const { methods } = value;
  const now = Math.floor(Date.now() / 1000);
  return {
    ...value,
    // APISIX's manual has an example with a space before a method, which scripts have copied.
    ...(Array.isArray(methods) && { methods: methods.map((each) => (typeof each === 'string' ? each.trim() : each)) }),
    create_time: value['create_time'] ?? previous?.value['create_time'] ?? now,
    update_time: value['update_time'] ?? now,
  };
}

function expiryOf(kind: ObjectKind, query: URLSearchParams): number | undefined {
  const ttl = query.get('ttl') ?? '0';
  if (!/^\d+$/.test(ttl) || Number(ttl) > MAX_TTL_SECONDS) {
    throw new ApiError(400, 'invalid argument ttl: should be a whole number of seconds');
  }
  if (Number(ttl) === 0) return undefined;
  if (!MAY_EXPIRE.has(kind)) throw new ApiError(400, `invalid argument ttl: only ${[...MAY_EXPIRE].join(', ')} expire`);
  return Date.now() + Number(ttl) * 1000;
}

function responseTo({ entry, isNew, warnings }: Written, { role }: AdminRequest): AdminResponse {
  return { status: isNew ? 201 : 200, body: { ...showEntry(entry, role), ...(warnings.length > 0 && { warnings }) } };
}
