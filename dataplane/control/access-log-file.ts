import { open } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import type { Logger } from 'pino';
import { systemReason } from '../model/error.ts';

const MAX_QUEUED_LENGTH = 8 * 1024 * 1024;
const CLOSE_TIMEOUT_MS = 2000;

export interface Destination {
  append(text: string): Promise<void>;
  close(): Promise<void>;
}

/** `-` is standard output. */
export async function openDestination(path: string): Promise<Destination> {
  if (path === '-') {
    // Each write's callback gets the error; without a listener it would also end the process.
    const onError = (): void => {};
    process.stdout.on('error', onError);
    return {
      append: (text) =>
        new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve()))),
      close: async () => void process.stdout.off('error', onError),
    };
  }
  try {
    const file = await open(path, 'a', 0o640);
    return { append: (text) => file.appendFile(text), close: () => file.close() };
  } catch (error) {
    throw new Error(`cannot open the access log ${path}: ${systemReason(error)}`, { cause: error });
  }
}

/** The one writer of an access log. When the destination is slow or full, it drops lines rather than hold up traffic. */
export class AccessLogFile {
  droppedLines = 0;
  readonly #destination: Destination;
  readonly #log: Logger;
  #queued = '';
  #writing: Promise<void> | undefined;
  #failing = false;

  constructor(destination: Destination, log: Logger) {
    this.#destination = destination;
    this.#log = log;
  }

  write(lines: string): void {
    if (this.#queued.length > MAX_QUEUED_LENGTH) return this.#drop(lines, 'it is written too slowly');
    this.#queued += lines;
    if (this.#queued !== '') this.#writing ??= this.#writeQueued();
  }

  async close(): Promise<void> {
    const closed = Promise.resolve(this.#writing).then(() => this.#destination.close());
    await Promise.race([closed, delay(CLOSE_TIMEOUT_MS, undefined, { ref: false })]);
  }

  async #writeQueued(): Promise<void> {
    while (this.#queued !== '') {
      const lines = this.#queued;
      this.#queued = '';
      await this.#destination.append(lines).then(
        () => (this.#failing = false),
        (error: unknown) => this.#drop(lines, systemReason(error)),
      );
    }
    this.#writing = undefined;
  }

  #drop(lines: string, reason: string): void {
    this.droppedLines += lines.split('\n').length - 1;
    if (!this.#failing) this.#log.error({ reason }, 'dropping lines of the access log');
    this.#failing = true;
  }
}
