import { isDeepStrictEqual } from 'node:util';
import { type Change, type ConfigKind, type ConfigKinds, keyOfChange } from '../../dataplane/index.ts';

/** One Gateway's config, kept per source. When two sources use one id, the source named first is served. */
export class SourceConfig {
  readonly #sources: Map<string, Map<string, Change>>;

  constructor(sources: string[]) {
    this.#sources = new Map(sources.map((source) => [source, new Map()]));
  }

  /** Returns the changes to what is served, which leaves out those without effect. */
  apply(source: string, changes: readonly Change[]): Change[] {
    const objects = this.#objectsOf(source);
    const effective: Change[] = [];
    for (const change of changes) {
      const key = keyOfChange(change);
      const before = this.#served(key);
      if (change.value === undefined) objects.delete(key);
      else objects.set(key, change);
      const after = this.#served(key);
      if (!isDeepStrictEqual(before?.value, after?.value)) effective.push(after ?? change);
    }
    return effective;
  }

  /** The object that is served, or the one that `source` gave. */
  get<Kind extends ConfigKind>(kind: Kind, id: string, source?: string): ConfigKinds[Kind] | undefined {
    const key = keyOfChange({ kind, id });
    const change = source === undefined ? this.#served(key) : this.#objectsOf(source).get(key);
    return change?.value as ConfigKinds[Kind] | undefined;
  }

  /** All that is served, or all that `source` gave. */
  list(source?: string): Change[] {
    if (source !== undefined) return [...this.#objectsOf(source).values()];
    const served: Change[] = [];
    for (const objects of this.#sources.values()) {
      for (const [key, change] of objects) if (this.#served(key) === change) served.push(change);
    }
    return served;
  }

  #served(key: string): Change | undefined {
    for (const objects of this.#sources.values()) {
      const change = objects.get(key);
      if (change !== undefined) return change;
    }
    return undefined;
  }

  #objectsOf(source: string): Map<string, Change> {
    const objects = this.#sources.get(source);
    if (objects === undefined) throw new Error(`no config source is named ${source}`);
    return objects;
  }
}
