import { isAscii } from 'node:buffer';
import { BodyRefusedError } from '../../wire/memory/budget.ts';

/**
 * The most that the objects, lists and fields of one body may take once it is parsed, apart from its text. Parsing does
 * not yield, so this bounds how long it holds the worker as well.
 */
export const MAX_STRUCTURE_BYTES = 64 * 1024 * 1024;

export function tooManyValues(): BodyRefusedError {
  return new BodyRefusedError(413, 'the body has too many values to be parsed');
}

/** What `bytes` take as a string: one character that is not Latin-1 makes V8 use two bytes for each. */
export function textBytesOf(bytes: Buffer): number {
  return isAscii(bytes) ? bytes.length : 2 * bytes.length;
}
