/** What `ngx.shared` holds. A string is kept a byte to a character, so that it can travel between workers as JSON. */
import { LRUCache } from 'lru-cache';

const MAX_NAMESPACE_BYTES = 16 * 1024 * 1024;
const MAX_TOTAL_BYTES = 64 * 1024 * 1024;
const ENTRY_BYTES = 200;

export type SharedValue = string | number | boolean | null;

export interface SharedCommand {
  namespace: string;
  dictionary: string;
  operation: string;
  key: string;
  value: SharedValue;
  /** Seconds; 0 is for ever. */
  ttl: number;
  /** The flags of a `set`, or the initial value of an `incr`. */
  extra: number | null;
}

export interface Entry {
  value: SharedValue;
  flags: number;
  /** Unix time in milliseconds; 0 is never. */
  expiresAt: number;
}

/** Lua's results, with null for nil. */
export type SharedResults = (SharedValue | string[])[];

const expiryOf = (ttl: number): number => (ttl > 0 ? Date.now() + ttl * 1000 : 0);
const isLive = ({ expiresAt }: Entry): boolean => expiresAt === 0 || expiresAt > Date.now();
const idOf = ({ dictionary, key }: SharedCommand): string => `${dictionary}\u0100${key}`;

export class SharedStore {
  readonly #namespaces = new Map<string, LRUCache<string, Entry>>();

  entryOf(command: SharedCommand): Entry | undefined {
    return this.#namespaces.get(command.namespace)?.get(idOf(command));
  }

  /** False if the entry can never fit. When all is full, the largest namespace loses its oldest entries. */
  put(command: SharedCommand, entry: Entry | undefined): boolean {
    const id = idOf(command);
    const entries = this.#namespaces.get(command.namespace) ?? new LRUCache({ maxSize: MAX_NAMESPACE_BYTES });
    if (entry === undefined) return (entries.delete(id), true);
    const size = id.length * 2 + String(entry.value).length + ENTRY_BYTES;
    if (size > MAX_NAMESPACE_BYTES) return false;
    this.#namespaces.set(command.namespace, entries.set(id, entry, { size }));
    const all = [...this.#namespaces.values()];
    while (all.reduce((total, each) => total + each.calculatedSize, 0) > MAX_TOTAL_BYTES) {
      all.reduce((largest, each) => (each.calculatedSize > largest.calculatedSize ? each : largest)).pop();
    }
    return true;
  }

  run(command: SharedCommand): SharedResults {
    const { operation, value, ttl, extra } = command;
    const stored = this.entryOf(command);
    const entry = stored && isLive(stored) ? stored : undefined;
    switch (operation) {
      case 'get':
        return entry?.flags ? [entry.value, entry.flags] : [entry?.value ?? null];
      case 'get_stale':
        return stored ? [stored.value, stored.flags || null, entry === undefined] : [null];
      case 'add':
        return entry ? [false, 'exists', false] : this.#set(command);
      case 'replace':
        return entry ? this.#set(command) : [false, 'not found', false];
      case 'incr': {
        const base = entry ?? (extra === null ? undefined : { value: extra, flags: 0, expiresAt: expiryOf(ttl) });
        if (typeof base?.value !== 'number') return [null, base ? 'not a number' : 'not found'];
        const sum = base.value + Number(value);
        this.put(command, { ...base, value: sum });
        return [sum];
      }
      case 'ttl':
        return entry ? [entry.expiresAt && (entry.expiresAt - Date.now()) / 1000] : [null, 'not found'];
      case 'expire':
        return entry ? [this.put(command, { ...entry, expiresAt: expiryOf(ttl) })] : [null, 'not found'];
      case 'get_keys':
        return [this.#keys(command).slice(0, Number(value) || undefined)];
      case 'flush_all':
        for (const key of this.#keys(command)) this.put({ ...command, key }, undefined);
        return [true];
      default:
        return this.#set(command);
    }
  }

  #set(command: SharedCommand): SharedResults {
    const { value, ttl, extra } = command;
    const entry = value === null ? undefined : { value, flags: extra ?? 0, expiresAt: expiryOf(ttl) };
    return this.put(command, entry) ? [true, null, false] : [false, 'no memory', false];
  }

  #keys(command: SharedCommand): string[] {
    const prefix = idOf({ ...command, key: '' });
    return [...(this.#namespaces.get(command.namespace) ?? [])]
      .filter(([id, entry]) => id.startsWith(prefix) && isLive(entry))
      .map(([id]) => id.slice(prefix.length));
  }
}
