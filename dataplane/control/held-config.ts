import { isDeepStrictEqual } from 'node:util';
import type { Change, ConfigKind, Refusal } from '../model/model.ts';
import { keyOfChange } from '../model/push.ts';

const KNOWN_KINDS: Record<ConfigKind, true> = {
  listeners: true,
  routes: true,
  services: true,
  upstreams: true,
  consumers: true,
  credentials: true,
  consumer_groups: true,
  plugin_configs: true,
  global_rules: true,
  plugin_metadata: true,
  ssls: true,
  stream_routes: true,
  protos: true,
  secrets: true,
};

/** The objects that a data plane has been given. Only real differences go on, so that per-object state survives. */
export class HeldConfig {
  readonly #objects = new Map<string, Change>();
  /** Objects of kinds that a newer controller knows and this release does not. */
  readonly #unknown = new Map<string, Refusal>();

  get size(): number {
    return this.#objects.size;
  }

  snapshot(): Change[] {
    return [...this.#objects.values()];
  }

  refusals(): Refusal[] {
    return [...this.#unknown.values()];
  }

  /** Returns the changes that make a difference. */
  update(changes: Change[]): Change[] {
    const differences: Change[] = [];
    for (const change of changes) {
      const key = keyOfChange(change);
      const { kind, id, value } = change;
      if (!Object.hasOwn(KNOWN_KINDS, kind)) {
        if (value === undefined) this.#unknown.delete(key);
        else this.#unknown.set(key, { kind, id, reason: `this data plane does not know the kind ${kind}; upgrade it` });
      } else if (!isDeepStrictEqual(this.#objects.get(key)?.value, value)) {
        if (value === undefined) this.#objects.delete(key);
        else this.#objects.set(key, change);
        differences.push(change);
      }
    }
    return differences;
  }

  /** Like `update`, but also deletes whatever `snapshot` leaves out. */
  replace(snapshot: Change[]): Change[] {
    const kept = new Set(snapshot.map(keyOfChange));
    const deletions: Change[] = [];
    for (const [key, { kind, id }] of this.#objects) if (!kept.has(key)) deletions.push({ kind, id });
    this.#unknown.clear();
    return this.update([...deletions, ...snapshot]);
  }
}
