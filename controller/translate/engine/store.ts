import { isDeepStrictEqual } from 'node:util';
import { keyOf, type Resource, type ResourceEvent, type ResourceRef } from '../../resource.ts';
import type { DataPlaneState, GatewayKey, TranslateOptions } from '../contract.ts';
import { Computation, Inputs } from './graph.ts';
import { olderFirst, type Index, type Scope } from './scope.ts';

/** The members of one index, by key. */
class IndexTable {
  readonly inputs = new Inputs();
  readonly members = new Map<string, Set<Resource>>();
  readonly #index: Index;

  constructor(index: Index) {
    this.#index = index;
  }

  add(resource: Resource): void {
    for (const key of this.#keysOf(resource)) {
      this.members.set(key, (this.members.get(key) ?? new Set<Resource>()).add(resource));
      this.inputs.changed(key);
    }
  }

  delete(resource: Resource): void {
    for (const key of this.#keysOf(resource)) {
      const members = this.members.get(key);
      if (members?.delete(resource) && members.size === 0) this.members.delete(key);
      this.inputs.changed(key);
    }
  }

  #keysOf(resource: Resource): string[] {
    try {
      return this.#index.keysOf(resource);
    } catch {
      // A malformed resource is reported by its own kind.
      return [];
    }
  }
}

interface KindTable {
  resources: Map<string, Resource>;
  /** Each is built when it is first read. */
  indexes: Map<Index, IndexTable>;
}

/** Translation's inputs and memoised queries. */
export class Store implements Scope {
  readonly options: TranslateOptions;
  readonly #kinds = new Map<string, KindTable>();
  readonly #notes = new Map<string, Map<string, number>>();
  readonly #queries = new Map<string, Computation<unknown>>();
  readonly #misses = new Map<string, ResourceRef>();
  #dataPlanes = new Map<GatewayKey, DataPlaneState>();
  readonly #inputs = { resources: new Inputs(), dataPlanes: new Inputs(), noted: new Inputs(), tallies: new Inputs() };

  constructor(options: TranslateOptions) {
    this.options = options;
  }

  /** How many entries are held, of every sort. */
  get size(): number {
    let size = this.#notes.size + this.#queries.size;
    for (const inputs of Object.values(this.#inputs)) size += inputs.size;
    for (const { resources, indexes } of this.#kinds.values()) {
      size += resources.size;
      for (const table of indexes.values()) size += table.members.size + table.inputs.size;
    }
    return size;
  }

  get(kind: string, namespace: string | undefined, name: string): Resource | undefined {
    const key = keyOf({ kind, namespace, name });
    const isTracked = this.#inputs.resources.read(key);
    const resource = this.#kinds.get(kind)?.resources.get(key);
    if (isTracked && resource === undefined) this.#misses.set(key, { kind, namespace, name });
    return resource;
  }

  isRead(ref: ResourceRef): boolean {
    return this.#inputs.resources.isRead(keyOf(ref));
  }

  /** What computations have asked for in vain since the last call. */
  takeMisses(): ResourceRef[] {
    const misses = [...this.#misses.values()];
    this.#misses.clear();
    return misses;
  }

  find(index: Index, key: string): Resource[] {
    const { resources, indexes } = this.#tableOf(index.kind);
    let table = indexes.get(index);
    if (table === undefined) {
      indexes.set(index, (table = new IndexTable(index)));
      for (const resource of resources.values()) table.add(resource);
    }
    table.inputs.read(key);
    return [...(table.members.get(key) ?? [])].sort(olderFirst);
  }

  dataPlane(gateway: GatewayKey): DataPlaneState | undefined {
    this.#inputs.dataPlanes.read(gateway);
    return this.#dataPlanes.get(gateway);
  }

  noted(topic: string): string[] {
    this.#inputs.noted.read(topic);
    return [...(this.#notes.get(topic)?.keys() ?? [])].sort();
  }

  tally(topic: string): number {
    this.#inputs.tallies.read(topic);
    let total = 0;
    for (const count of this.#notes.get(topic)?.values() ?? []) total += count;
    return total;
  }

  memoise<Value>(key: string, compute: () => Value): Value {
    let query = this.#queries.get(key);
    if (query === undefined) {
      query = new Computation(compute, { forget: () => this.#queries.delete(key) });
      this.#queries.set(key, query);
    }
    return query.read() as Value;
  }

  apply({ ref, resource }: ResourceEvent): void {
    const key = keyOf(ref);
    const { resources, indexes } = this.#tableOf(ref.kind);
    const earlier = resources.get(key);
    const isWatched = indexes.size > 0 || this.#inputs.resources.isRead(key);
    if (isWatched && earlier && resource && isDeepStrictEqual(substanceOf(earlier), substanceOf(resource))) return;

    if (resource === undefined) resources.delete(key);
    else resources.set(key, resource);
    for (const table of indexes.values()) {
      if (earlier !== undefined) table.delete(earlier);
      if (resource !== undefined) table.add(resource);
    }
    this.#inputs.resources.changed(key);
  }

  setDataPlanes(states: ReadonlyMap<GatewayKey, DataPlaneState>): void {
    const earlier = this.#dataPlanes;
    this.#dataPlanes = structuredClone(new Map(states));
    for (const key of new Set([...earlier.keys(), ...states.keys()])) {
      if (!isDeepStrictEqual(earlier.get(key), states.get(key))) this.#inputs.dataPlanes.changed(key);
    }
  }

  countNote(topic: string, value: string, change: 1 | -1): void {
    const counts = this.#notes.get(topic) ?? new Map<string, number>();
    const earlier = counts.get(value) ?? 0;
    if (earlier + change === 0) counts.delete(value);
    else counts.set(value, earlier + change);
    if (counts.size === 0) this.#notes.delete(topic);
    else this.#notes.set(topic, counts);
    this.#inputs.tallies.changed(topic);
    if (earlier === 0 || earlier + change === 0) this.#inputs.noted.changed(topic);
  }

  #tableOf(kind: string): KindTable {
    let table = this.#kinds.get(kind);
    if (table === undefined) this.#kinds.set(kind, (table = { resources: new Map(), indexes: new Map() }));
    return table;
  }
}

/** A resource without what a status write changes, so that our own writes cause no work. */
function substanceOf(resource: Resource): object {
  // A Service's status is not ours, and holds its addresses.
  const status = resource.kind === 'Service' ? resource.status : null;
  return { ...resource, status, metadata: { ...resource.metadata, resourceVersion: null, managedFields: null } };
}
