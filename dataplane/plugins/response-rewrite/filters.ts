import { isUtf8 } from 'node:buffer';
import { Transform, type TransformCallback } from 'node:stream';
import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { compileRegex, compileReplacement, type MemoryAccount, withinField } from '../../sdk/index.ts';
import type { Config } from './schema.ts';

export type FilterConfig = NonNullable<Config['filters']>[number];

/** About what a Buffer costs beyond its bytes. */
const CHUNK_OVERHEAD_BYTES = 200;

export type Substitution = (body: Buffer) => Buffer;

export function compileFilters(filters: FilterConfig[]): Substitution {
  const steps = compileEach('filters', filters, ({ regex, replace, scope, options }) => {
    const [ignoreCase, multiline, dotAll, extended] = [...'imsx'].map((flag) => options.includes(flag));
    return {
      regex: withinField('regex', () => compileRegex(regex, { ignoreCase, multiline, dotAll, extended })),
      replacement: withinField('replace', () => compileReplacement(replace)),
      global: scope === 'global',
    };
  });
  return (body) => {
    // A byte per character keeps every byte of a body that is not UTF-8.
    const encoding = isUtf8(body) ? 'utf8' : 'latin1';
    let text = body.toString(encoding);
    for (const step of steps) text = step.regex.replace(text, step.replacement, step);
    return Buffer.from(text, encoding);
  };
}

interface Filtering {
  substitute: Substitution;
  limit: number;
  onCut(): void;
}

/** Holds a body, decoded, up to a limit, and gives it out with the substitutions made. What is over the limit is lost. */
export class FilteredBody extends Transform {
  readonly #filtering: Filtering;
  readonly #decoder: Transform | undefined;
  readonly #memory: MemoryAccount;
  readonly #chunks: Buffer[] = [];
  #size = 0;
  #started = false;
  #cut = false;
  /** Called once the decoder takes more, or is done. */
  #waiting: (() => void) | undefined;

  constructor(filtering: Filtering, decoder: Transform | undefined, memory: MemoryAccount) {
    super();
    this.#memory = memory;
    this.#filtering = filtering;
    this.#decoder = decoder;
    decoder
      ?.on('data', (chunk: Buffer) => this.#keep(chunk))
      .on('error', (error) => this.destroy(error))
      .on('drain', () => this.#proceed())
      .on('close', () => this.#proceed());
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    this.#started = true;
    if (this.#decoder === undefined) this.#keep(chunk);
    else if (!this.#decoder.destroyed && !this.#decoder.write(chunk)) return void (this.#waiting = done);
    done();
  }

  override _flush(done: TransformCallback): void {
    if (this.#decoder === undefined || this.#decoder.destroyed || !this.#started) return this.#finish(done);
    this.#waiting = () => this.#finish(done);
    this.#decoder.end();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#waiting = undefined;
    this.#decoder?.destroy();
    done(error);
  }

  #keep(chunk: Buffer): void {
    if (this.#cut) return;
    const room = this.#filtering.limit - this.#size;
    try {
      this.#memory.reserve(chunk.length + CHUNK_OVERHEAD_BYTES);
    } catch (error) {
      return void this.destroy(error as Error);
    }
    this.#chunks.push(chunk.subarray(0, room));
    this.#size += chunk.length;
    if (chunk.length <= room) return;
    this.#cut = true;
    this.#decoder?.destroy();
    this.#filtering.onCut();
  }

  #proceed(): void {
    const waiting = this.#waiting;
    this.#waiting = undefined;
    waiting?.();
  }

  #finish(done: TransformCallback): void {
    try {
      // For the body in one piece, and its text before and after.
      this.#memory.reserve(3 * Math.min(this.#size, this.#filtering.limit));
      const body = Buffer.concat(this.#chunks.splice(0));
      const filtered = this.#filtering.substitute(body);
      this.#memory.release(4 * body.length);
      this.#memory.reserve(filtered.length);
      this.push(filtered);
    } catch (error) {
      return done(error as Error);
    }
    done();
  }
}
