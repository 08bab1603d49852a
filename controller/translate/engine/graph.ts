import { isDeepStrictEqual } from 'node:util';

/** Something that computations read. It exists only while one of them does. */
class Source {
  readonly readers = new Set<Computation<unknown>>();
  readonly #forget: () => void;

  constructor(forget: () => void) {
    this.#forget = forget;
  }

  /** Brings the value up to date, which marks its readers stale if it changes. */
  refresh(): void {}

  release(reader: Computation<unknown>): void {
    this.readers.delete(reader);
    if (this.readers.size === 0) this.dispose();
  }

  dispose(): void {
    this.#forget();
  }
}

/** The computation that is running. Translation is synchronous, so there is only one. */
let running: Computation<unknown> | undefined;

/** Tracks who has read each key of some state that lives elsewhere. */
export class Inputs {
  readonly #sources = new Map<string, Source>();

  get size(): number {
    return this.#sources.size;
  }

  /** False when no computation is running, so that nothing was tracked. */
  read(key: string): boolean {
    if (running === undefined) return false;
    let source = this.#sources.get(key);
    if (source === undefined) this.#sources.set(key, (source = new Source(() => this.#sources.delete(key))));
    running.dependOn(source);
    return true;
  }

  isRead(key: string): boolean {
    return this.#sources.has(key);
  }

  changed(key: string): void {
    for (const reader of this.#sources.get(key)?.readers ?? []) reader.mark('stale');
  }
}

interface Hooks {
  /** Called when the last reader leaves. */
  forget?(): void;
  /** Called when the value may have ceased to be current. */
  suspect?(): void;
}

/** A memoised pure function. It runs again only if something that it read has a different value. */
export class Computation<Value> extends Source {
  readonly #compute: () => Value;
  readonly #hooks: Hooks;
  #state: 'current' | 'suspect' | 'stale' = 'stale';
  #sources = new Set<Source>();
  #result: { value: Value } | { error: unknown } | undefined;

  constructor(compute: () => Value, hooks: Hooks) {
    super(() => hooks.forget?.());
    this.#compute = compute;
    this.#hooks = hooks;
  }

  read(): Value {
    this.refresh();
    running?.dependOn(this);
    const result = this.#result!;
    if ('error' in result) throw result.error;
    return result.value;
  }

  dependOn(source: Source): void {
    this.#sources.add(source);
    source.readers.add(this);
  }

  mark(state: 'suspect' | 'stale'): void {
    const wasCurrent = this.#state === 'current';
    if (wasCurrent || state === 'stale') this.#state = state;
    if (!wasCurrent) return;
    this.#hooks.suspect?.();
    for (const reader of this.readers) reader.mark('suspect');
  }

  override refresh(): void {
    // In the order of reading, and no further than the first change: later sources may no longer be wanted.
    for (const source of this.#sources) {
      if (this.#state !== 'suspect') break;
      source.refresh();
    }
    if (this.#state === 'stale') this.#run();
    this.#state = 'current';
  }

  override dispose(): void {
    super.dispose();
    for (const source of this.#sources) source.release(this);
    this.#sources.clear();
  }

  #run(): void {
    const earlierSources = this.#sources;
    this.#sources = new Set();
    const result = runAs(this, this.#compute);
    for (const source of earlierSources) if (!this.#sources.has(source)) source.release(this);
    if (isDeepStrictEqual(result, this.#result)) return;
    this.#result = result;
    for (const reader of this.readers) reader.mark('stale');
  }
}

function runAs<Value>(computation: Computation<unknown>, compute: () => Value): { value: Value } | { error: unknown } {
  const outer = running;
  running = computation;
  try {
    return { value: compute() };
  } catch (error) {
    return { error };
  } finally {
    running = outer;
  }
}
