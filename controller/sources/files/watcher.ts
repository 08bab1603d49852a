import { type FSWatcher, watch } from 'node:fs';
import { basename } from 'node:path';
import { MANIFEST_NAME } from './scan.ts';

/** One save is several writes. They are over when the folder has been quiet for this long. */
const QUIET_MS = 15;
const MAX_WAIT_MS = 500;
const POLL_MS = 1000;
/** Keeps the polling of a very large tree to a small share of the time. */
const POLL_TO_READ_RATIO = 30;

/**
 * Calls `read`, never twice at once, when files may have changed. It watches folders because a watch on a file is lost
 * when the file is saved by rename, and it polls as well because network and container mounts send no events.
 */
export class Watcher {
  readonly #names: Set<string>;
  readonly #read: () => Promise<void>;
  readonly #watches = new Map<string, FSWatcher>();
  #timer: NodeJS.Timeout | undefined;
  #firstEventAt: number | undefined;
  #reading: Promise<void> | undefined;
  #closed = false;

  /** `read` must not reject. */
  constructor(paths: readonly string[], read: () => Promise<void>) {
    this.#names = new Set(paths.map((path) => basename(path)));
    this.#read = read;
    // The first reading came before the watches, and a change may have fallen between.
    this.#readIn(QUIET_MS);
  }

  follow(folders: ReadonlySet<string>): void {
    for (const folder of this.#watches.keys()) if (!folders.has(folder)) this.#unwatch(folder);
    for (const folder of folders) if (!this.#closed && !this.#watches.has(folder)) this.#watch(folder);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    this.follow(new Set());
    await this.#reading;
  }

  #watch(folder: string): void {
    try {
      const watcher = watch(folder, (event, name) => {
        // The folder itself may have been replaced, which leaves this watch deaf; the next reading sets a new one.
        if (event === 'rename' && name === basename(folder)) this.#unwatch(folder);
        if (event === 'rename' || name === null || MANIFEST_NAME.test(name) || this.#names.has(name)) this.#notice();
      });
      this.#watches.set(
        folder,
        watcher.on('error', () => this.#unwatch(folder)),
      );
    } catch {
      // The folder is gone, or the system has no watches left. Polling covers both.
    }
  }

  #unwatch(folder: string): void {
    this.#watches.get(folder)?.close();
    this.#watches.delete(folder);
  }

  #notice(): void {
    this.#firstEventAt ??= performance.now();
    if (!this.#reading && performance.now() - this.#firstEventAt < MAX_WAIT_MS) this.#readIn(QUIET_MS);
  }

  #readIn(delayMs: number): void {
    clearTimeout(this.#timer);
    if (this.#closed) return;
    this.#timer = setTimeout(() => {
      const startedAt = performance.now();
      const isPoll = this.#firstEventAt === undefined;
      this.#firstEventAt = undefined;
      this.#reading = this.#read().then(() => {
        this.#reading = undefined;
        const pollMs = Math.max(POLL_MS, isPoll ? POLL_TO_READ_RATIO * (performance.now() - startedAt) : 0);
        this.#readIn(this.#firstEventAt === undefined ? pollMs : QUIET_MS);
      });
    }, delayMs);
  }
}
