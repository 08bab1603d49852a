import { type Change, type ConfigKind, type JsonObject, type Listener, type Origin } from '../../dataplane/index.ts';
import type { Catalogue } from './catalogue.ts';
import type { Role } from './http/endpoint.ts';
import type { ObjectKind, ObjectRef } from './objects/object.ts';
import type { Neighbours } from './objects/object-set.ts';
import { withoutPrivateKeys, withoutSecrets } from './objects/redact.ts';
import { mayClaim, relationsOf } from './objects/relations.ts';
import type { Entry } from './records.ts';

/** An object as the API shows it. */
export interface Item {
  key: string;
  value: JsonObject;
  createdIndex: number;
  modifiedIndex: number;
  /** Where a read-only object comes from. */
  origin?: Origin;
}

/** An object that can be filtered and sorted before the work of showing it is done. */
export interface Visible extends ObjectRef {
  value: JsonObject;
  show(role: Role | undefined): Item;
}

export function storeKeyOf({ kind, id }: ObjectRef): string {
  return `/apisix/${kind === 'credentials' ? 'consumers' : kind}/${id}`;
}

export function showEntry(entry: Entry, role: Role | undefined): Item {
  const value = role === 'admin' ? withoutPrivateKeys(entry) : withoutSecrets(entry);
  return { key: storeKeyOf(entry), value, createdIndex: entry.createdIndex, modifiedIndex: entry.modifiedIndex };
}

/** The Gateway's whole config: the Admin API's own objects, and the foreign ones from Kubernetes and files. */
export class ConfigView implements Neighbours {
  readonly #catalogue: Catalogue;

  constructor(catalogue: Catalogue) {
    this.#catalogue = catalogue;
  }

  get(kind: ConfigKind, id: string): Change | undefined {
    return this.foreign(kind, id) ?? this.#catalogue.objects.get(kind, id);
  }

  foreign(kind: ConfigKind, id: string): Change | undefined {
    const value = this.#catalogue.delivery.publisher?.config.get(kind, id);
    return value && value.origin?.source !== 'admin' ? ({ kind, id, value } as Change) : undefined;
  }

  *usersOf(kind: ConfigKind, id: string): Iterable<Change> {
    yield* this.#catalogue.objects.usersOf(kind, id);
    if (kind === 'routes') return;
    for (const change of this.#allForeign()) {
      if (relationsOf(change).references.some((each) => each.kind === kind && each.id === id)) yield change;
    }
  }

  *claimantsOf(claim: string): Iterable<Change> {
    yield* this.#catalogue.objects.claimantsOf(claim);
    for (const change of this.#allForeign()) {
      if (mayClaim(change) && relationsOf(change).claims.some(({ name }) => name === claim)) yield change;
    }
  }

  find(ref: ObjectRef): Visible | undefined {
    const foreign = this.foreign(ref.kind, ref.id);
    if (foreign) return visibleForeign(foreign);
    const entry = this.#catalogue.get(ref);
    return entry && visibleEntry(entry);
  }

  list(kind: ObjectKind): Visible[] {
    const own = this.#catalogue.list(kind).filter(({ id }) => !this.foreign(kind, id));
    const foreign = this.#allForeign().filter((change) => change.kind === kind);
    return [...own.map(visibleEntry), ...foreign.map(visibleForeign)];
  }

  listeners(): Listener[] {
    return this.#allForeign().flatMap(({ kind, value }) => (kind === 'listeners' && value) || []);
  }

  #allForeign(): Change[] {
    const config = this.#catalogue.delivery.publisher?.config;
    return config?.list().filter(({ value }) => value?.origin?.source !== 'admin') ?? [];
  }
}

function visibleEntry(entry: Entry): Visible {
  return { ...entry, show: (role) => showEntry(entry, role) };
}

function visibleForeign(change: Change): Visible {
  const { origin, ...fields } = change.value!;
  const value = (change.kind === 'plugin_metadata' ? { ...change.value!.config, id: change.id } : fields) as JsonObject;
  const object = { kind: change.kind as ObjectKind, id: change.id, value };
  // A resource can fill any field of a plugin from a Secret, and nothing in the result says which.
  const allPluginText = origin?.kind !== undefined;
  const show = (role: Role | undefined): Item => ({
    key: storeKeyOf(object),
    value: withoutSecrets(object, { allPluginText, onlyMarked: role === 'admin' }),
    createdIndex: 0,
    modifiedIndex: 0,
    origin,
  });
  return { ...object, show };
}
