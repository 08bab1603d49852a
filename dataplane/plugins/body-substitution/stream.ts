import { Transform, type TransformCallback } from 'node:stream';
import type { MemoryAccount } from '../../sdk/index.ts';

export interface Substitution {
  search: string;
  replace: string;
}

/** A character for each byte, with the letters of ASCII in lower case. */
function folded(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** Replaces texts in a body as it passes. It holds back only an end that may be the start of one of them. */
export class SubstitutingStream extends Transform {
  #pairs: { search: string; replace: Buffer }[];
  readonly #once: boolean;
  readonly #memory: MemoryAccount;
  #held: Buffer = Buffer.alloc(0);
  #reserved = 0;

  constructor(substitutions: Substitution[], once: boolean, memory: MemoryAccount) {
    super();
    this.#once = once;
    this.#memory = memory;
    this.#pairs = substitutions
      .filter(({ search }) => search !== '')
      .map(({ search, replace }) => ({ search: folded(Buffer.from(search)), replace: Buffer.from(replace) }));
  }

  override _transform(chunk: Buffer, _encoding: string, done: TransformCallback): void {
    if (this.#pairs.length === 0) return done(null, chunk);
    this.#substitute(Buffer.concat([this.#held, chunk]), false, done);
  }

  override _flush(done: TransformCallback): void {
    this.#substitute(this.#held, true, done);
  }

  #substitute(bytes: Buffer, isLast: boolean, done: TransformCallback): void {
    const text = folded(bytes);
    const pieces: Buffer[] = [];
    let candidates = this.#pairs.map((pair) => ({ pair, index: text.indexOf(pair.search) }));
    let position = 0;
    let undecided = isLast ? text.length : this.#undecidedFrom(text, 0);
    for (;;) {
      let first: (typeof candidates)[number] | undefined;
      for (const candidate of candidates) {
        if (candidate.index !== -1 && candidate.index < position)
          candidate.index = text.indexOf(candidate.pair.search, position);
        if (candidate.index !== -1 && candidate.index < (first?.index ?? undecided)) first = candidate;
      }
      if (first === undefined) break;
      pieces.push(bytes.subarray(position, first.index), first.pair.replace);
      position = first.index + first.pair.search.length;
      if (this.#once) {
        candidates = candidates.filter((candidate) => candidate !== first);
        this.#pairs = candidates.map(({ pair }) => pair);
      }
      if (!isLast && (this.#once || position > undecided)) undecided = this.#undecidedFrom(text, position);
    }
    pieces.push(bytes.subarray(position, undecided));
    this.#held = Buffer.from(bytes.subarray(undecided));
    this.#emit(pieces, bytes.length, done);
  }

  /** Where the end of `text` starts to be the beginning of a text to search for; its length if nowhere. */
  #undecidedFrom(text: string, from: number): number {
    let earliest = text.length;
    for (const { search } of this.#pairs) {
      let index = Math.max(from, text.length - search.length + 1);
      while (index < earliest && !search.startsWith(text.slice(index))) index++;
      earliest = Math.min(earliest, index);
    }
    return earliest;
  }

  /** A short text with a long replacement can multiply a piece, so its growth is charged until the next one comes. */
  #emit(pieces: Buffer[], inputLength: number, done: TransformCallback): void {
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
    const growth = Math.max(0, length - inputLength);
    this.#memory.release(this.#reserved);
    this.#reserved = 0;
    try {
      this.#memory.reserve(growth);
    } catch (error) {
      return done(error as Error);
    }
    this.#reserved = growth;
    done(null, length === 0 ? undefined : Buffer.concat(pieces, length));
  }
}
