import { readLatin1 } from '../node-internals/latin1.ts';
import type { HeadLines } from './head-lines.ts';

const SLOT_BITS = 9;
/** With the number of slots and the length, this bounds both the memory and the time of a look-up. */
const MAX_PER_SLOT = 4;
const MAX_LENGTH = 64;
/** The golden ratio as a fraction of 2^32, which spreads similar inputs over the high bits of a product. */
const SPREAD = 0x9e3779b1 | 0;

interface Entry<Meaning> {
  readonly length: number;
  /** All but the last one to four bytes, which are in `tail`. */
  readonly words: number[];
  readonly tail: number;
  readonly meaning: Meaning;
  next: Entry<Meaning> | undefined;
}

/**
 * Remembers what short texts of a head mean, such as header names. It finds a text by its bytes, since a Map would have
 * to cut a string out of the head and hash it, which is most of the cost of reading a header.
 */
export class Vocabulary<Meaning> {
  /** Each starts a chain of entries, the newest first. */
  readonly #slots = Array.from<unknown, Entry<Meaning> | undefined>({ length: 1 << SLOT_BITS }, () => undefined);
  readonly #interpret: (text: string) => Meaning;

  /** `interpret` must depend on its text alone. */
  constructor(interpret: (text: string) => Meaning) {
    this.#interpret = interpret;
  }

  /** The meaning of the bytes from `start` to `end`, which are within one line. */
  get({ bytes, view }: HeadLines, start: number, end: number): Meaning {
    const length = end - start;
    if (length === 0 || length > MAX_LENGTH) return this.#interpret(readLatin1(bytes, start, end));
    const tailStart = start + ((length - 1) & ~3);
    // The shift drops the bytes that follow the text.
    const tail = view.getInt32(tailStart, true) << (8 * (-length & 3));
    let hash = Math.imul(tail, SPREAD);
    for (let at = start; at < tailStart; at += 4) hash = Math.imul(hash ^ view.getInt32(at, true), SPREAD);
    const slot = hash >>> (32 - SLOT_BITS);
    for (let entry = this.#slots[slot]; entry !== undefined; entry = entry.next) {
      if (entry.tail === tail && entry.length === length && hasWords(view, start, entry.words)) return entry.meaning;
    }
    // A copy, since a slice of the head would keep all of it alive.
    const meaning = this.#interpret(readLatin1(bytes, start, end));
    const next = this.#slots[slot];
    this.#slots[slot] = { length, words: wordsOf(view, start, tailStart), tail, meaning, next };
    cutAfter(next, MAX_PER_SLOT - 1);
    return meaning;
  }
}

function cutAfter<Meaning>(entry: Entry<Meaning> | undefined, count: number): void {
  for (; entry !== undefined; entry = entry.next) if (--count === 0) entry.next = undefined;
}

function wordsOf(view: DataView, start: number, end: number): number[] {
  const words: number[] = [];
  for (let at = start; at < end; at += 4) words.push(view.getInt32(at, true));
  return words;
}

function hasWords(view: DataView, start: number, words: readonly number[]): boolean {
  for (let index = 0; index < words.length; index++)
    if (view.getInt32(start + 4 * index, true) !== words[index]) return false;
  return true;
}
