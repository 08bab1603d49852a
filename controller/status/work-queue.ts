/** Runs `work` for each added key: a bounded number at once, never twice at once for one key, repeats folded. */
export class WorkQueue {
  readonly #concurrency: number;
  readonly #work: (key: string) => Promise<void>;
  readonly #waiting = new Set<string>();
  readonly #running = new Map<string, Promise<void>>();
  readonly #delayed = new Map<string, NodeJS.Timeout>();

  /** `work` must not reject. */
  constructor(concurrency: number, work: (key: string) => Promise<void>) {
    this.#concurrency = concurrency;
    this.#work = work;
  }

  get size(): number {
    return this.#waiting.size + this.#running.size + this.#delayed.size;
  }

  add(key: string): void {
    clearTimeout(this.#delayed.get(key));
    this.#delayed.delete(key);
    this.#waiting.add(key);
    this.#fill();
  }

  addAfter(key: string, delayMs: number): void {
    if (this.#waiting.has(key) || this.#delayed.has(key)) return;
    this.#delayed.set(
      key,
      setTimeout(() => this.add(key), delayMs),
    );
  }

  /** Forgets what has not begun, and waits for what has. */
  async clear(): Promise<void> {
    this.#waiting.clear();
    for (const timer of this.#delayed.values()) clearTimeout(timer);
    this.#delayed.clear();
    await Promise.all(this.#running.values());
  }

  #fill(): void {
    for (const key of this.#waiting) {
      if (this.#running.size >= this.#concurrency) return;
      if (this.#running.has(key)) continue;
      this.#waiting.delete(key);
      // Begun in a later microtask, so that the key counts as running by the time that the work adds to the queue.
      const running = Promise.resolve(key)
        .then(this.#work)
        .finally(() => {
          this.#running.delete(key);
          this.#fill();
        });
      this.#running.set(key, running);
    }
  }
}
