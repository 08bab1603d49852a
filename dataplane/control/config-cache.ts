import { constants } from 'node:fs';
import { appendFile, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from 'pino';
import { systemReason } from '../model/error.ts';
import type { Change } from '../model/model.ts';
import { type Push, PUSH_FORMAT } from '../model/push.ts';
import { readPush } from './read-push.ts';

/** Deltas may outgrow a small snapshot by this much before they are folded into it. */
const SLACK_BYTES = 256 * 1024;
/** In a file of their own, changes would pass for the whole config. */
const APPEND_IF_PRESENT = constants.O_WRONLY | constants.O_APPEND;

/**
 * The live config in a file, for the next start: a line with a snapshot, then a line for each batch of changes.
 * It is rewritten only once the changes outweigh the snapshot, so on average a change costs its own size.
 */
export class ConfigCache {
  readonly #file: string;
  readonly #snapshot: () => Change[];
  readonly #log: Logger;
  #pending: Change[] = [];
  #term: number | undefined;
  #isDirty = false;
  /** The bytes that may still be appended; none until the file starts with a snapshot of ours. */
  #room = 0;
  #writing: Promise<void> | undefined;
  #hasFailed = false;

  constructor(file: string, snapshot: () => Change[], log: Logger) {
    this.#file = file;
    this.#snapshot = snapshot;
    this.#log = log;
  }

  /** One snapshot, in which later changes to an object follow earlier ones. Undefined when there is none to be had. */
  async load(): Promise<Push | undefined> {
    try {
      // What follows the last line break was cut short by the end of the process.
      const pushes = (await readFile(this.#file, 'utf8')).split('\n').slice(0, -1).map(readPush);
      const last = pushes.at(-1);
      return last && { ...last, changes: pushes.flatMap(({ changes }) => changes) };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') {
        this.#log.warn(`cannot restore the config from ${this.#file}: ${systemReason(error)}`);
      }
      return undefined;
    }
  }

  /** Returns at once; the file is written after the acknowledgement has left. */
  record(changes: Change[], term: number): void {
    if (changes.length === 0 && term === this.#term) return;
    this.#term = term;
    for (const change of changes) this.#pending.push(change);
    this.#isDirty = true;
    this.#writing ??= this.#drain();
  }

  async flush(): Promise<void> {
    await this.#writing;
  }

  async #drain(): Promise<void> {
    await nextTurn();
    while (this.#isDirty) {
      this.#isDirty = false;
      try {
        await this.#write(this.#pending.splice(0));
        this.#hasFailed = false;
      } catch (error) {
        if (!this.#hasFailed) this.#log.warn(`cannot keep the config in ${this.#file}: ${systemReason(error)}`);
        this.#hasFailed = true;
        this.#room = 0;
        // An outdated config could let in what has since been shut out.
        await Promise.allSettled([rm(this.#file), rm(`${this.#file}.new`)]);
      }
    }
    this.#writing = undefined;
  }

  async #write(changes: Change[]): Promise<void> {
    if (this.#room > 0) {
      const line = this.#lineOf(changes);
      this.#room -= line.length;
      return appendFile(this.#file, line, { flag: APPEND_IF_PRESENT });
    }
    const line = this.#lineOf(this.#snapshot());
    await writeFile(`${this.#file}.new`, line, { mode: 0o600 });
    await rename(`${this.#file}.new`, this.#file);
    this.#room = line.length + SLACK_BYTES;
  }

  #lineOf(changes: Change[]): string {
    const push: Push = { format: PUSH_FORMAT, stream: 'restored', term: this.#term ?? 0, version: 0, changes };
    return `${JSON.stringify(push)}\n`;
  }
}
