const FIRST_SWEEP_SIZE = 1024;
const KEPT_WHEN_FULL = 0.9;

/**
 * Named tables of entries that expire, under one bound. When they are full, the largest tables lose their oldest
 * entries, so a flood of keys on one route does not wipe the counters of the others.
 */
export class ExpiringTables<Entry extends { expiresAt: number }> {
  readonly #tables = new Map<string, Map<string, Entry>>();
  readonly #capacity: number;
  #size = 0;
  #sweepAt: number;

  constructor(capacity: number) {
    this.#capacity = capacity;
    this.#sweepAt = Math.min(FIRST_SWEEP_SIZE, capacity);
  }

  get size(): number {
    return this.#size;
  }

  get(table: string, key: string, now: number): Entry | undefined {
    const entry = this.#tables.get(table)?.get(key);
    return entry !== undefined && entry.expiresAt > now ? entry : undefined;
  }

  set(table: string, key: string, entry: Entry, now: number): void {
    if (this.#size >= this.#sweepAt) this.#makeRoom(now);
    let entries = this.#tables.get(table);
    if (entries === undefined) this.#tables.set(table, (entries = new Map()));
    if (!entries.delete(key)) this.#size++;
    // A key is often a slice of a request's head, which it would keep alive.
    entries.set(structuredClone(key), entry);
  }

  /** Runs only after the size has grown by a fraction of itself, so each entry pays a constant share of it. */
  #makeRoom(now: number): void {
    for (const entries of this.#tables.values()) {
      for (const [key, entry] of entries) if (entry.expiresAt <= now) this.#drop(entries, key);
    }
    const target = Math.floor(this.#capacity * KEPT_WHEN_FULL);
    if (this.#size > target) this.#evictDownTo(target);
    for (const [name, entries] of this.#tables) if (entries.size === 0) this.#tables.delete(name);
    this.#sweepAt = Math.min(Math.max(this.#size * 2, FIRST_SWEEP_SIZE), this.#capacity);
  }

  #evictDownTo(target: number): void {
    for (const entries of [...this.#tables.values()].sort((a, b) => b.size - a.size)) {
      const kept = Math.floor(entries.size / 2);
      for (const key of entries.keys()) {
        if (this.#size <= target) return;
        if (entries.size <= kept) break;
        this.#drop(entries, key);
      }
    }
  }

  #drop(entries: Map<string, Entry>, key: string): void {
    entries.delete(key);
    this.#size--;
  }
}
