import { parseJson } from '../../model/json.ts';
import type { Json } from '../../model/model.ts';
import { BodyRefusedError, MemoryAccount } from '../../wire/memory/budget.ts';
import { MAX_STRUCTURE_BYTES, textBytesOf, tooManyValues } from './cost.ts';

/** Well within what `JSON.stringify` and other code that recurses can follow. */
const MAX_DEPTH = 1000;
/** About what V8 builds for each. A key may need a hidden class of its own. */
const CONTAINER_BYTES = 64;
const KEY_BYTES = 96;
const STRING_BYTES = 24;
const ITEM_BYTES = 16;
/** A string of this length is worth a native search for its end, and a look at its characters. */
const LONG_STRING = 256;

const QUOTE = 34;
const COMMA = 44;
const COLON = 58;
const BACKSLASH = 92;
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125];

export interface JsonParsing {
  /** In place of `parseJson`. */
  parse?: (text: string) => Json | undefined;
  /** How many times over the caller builds the objects and lists, as by converting them. 1 by default. */
  copies?: number;
}

/**
 * Parses JSON from a client or a backend, after reserving in `memory` what the result will take: `[{},{}]` takes over
 * twenty times its bytes. Undefined if it is not JSON. Throws a BodyRefusedError if it is too large or too deep.
 */
export function parseJsonWithin(
  memory: MemoryAccount,
  source: Buffer | string,
  { parse = parseJson, copies = 1 }: JsonParsing = {},
): Json | undefined {
  const bytes = typeof source === 'string' ? Buffer.from(source) : source;
  const { structure, strings } = measure(bytes, MAX_STRUCTURE_BYTES / copies);
  const textBytes = textBytesOf(bytes);
  memory.reserve(structure * copies + strings + textBytes);
  // TextDecoder drops a byte order mark, as many backends do.
  const value = parse(new TextDecoder().decode(bytes));
  memory.release(textBytes);
  return value;
}

/** Like `parseJsonWithin`, for a result that is dropped before the next `await`: it must fit, but nothing stays reserved. */
export function parseBoundedJson(source: Buffer | string, parsing?: JsonParsing): Json | undefined {
  const memory = new MemoryAccount();
  try {
    return parseJsonWithin(memory, source, parsing);
  } finally {
    memory.close();
  }
}

/** The bytes that parsing would build. It need not know whether the text is valid, since a parser builds as it goes. */
function measure(bytes: Buffer, maxStructure: number): { structure: number; strings: number } {
  let structure = 0;
  let strings = 0;
  let depth = 0;
  for (let at = 0; at < bytes.length; at++) {
    switch (bytes[at]) {
      case QUOTE: {
        const end = endOfString(bytes, at + 1);
        strings += end - at < LONG_STRING ? 2 * (end - at) : stringBytesOf(bytes.subarray(at, end));
        structure += STRING_BYTES;
        at = end;
        break;
      }
      case OPEN_LIST:
      case OPEN_OBJECT:
        if (++depth > MAX_DEPTH) throw new BodyRefusedError(413, `the body nests more than ${MAX_DEPTH} deep`);
        structure += CONTAINER_BYTES;
        break;
      case CLOSE_LIST:
      case CLOSE_OBJECT:
        depth--;
        continue;
      case COLON:
        structure += KEY_BYTES;
        break;
      case COMMA:
        structure += ITEM_BYTES;
        break;
      default:
        continue;
    }
    if (structure > maxStructure) throw tooManyValues();
  }
  return { structure, strings };
}

/** Where the string whose content starts at `at` is closed, or the end of `bytes`. */
function endOfString(bytes: Buffer, at: number): number {
  while (at < bytes.length) {
    for (const stop = Math.min(at + LONG_STRING, bytes.length); at < stop; at += bytes[at] === BACKSLASH ? 2 : 1) {
      if (bytes[at] === QUOTE) return at;
    }
    const quote = bytes.indexOf(QUOTE, at);
    if (quote === -1) break;
    // The backslashes before it decide whether it closes the string, so reading goes on from the first of them.
    const from = at;
    for (at = quote; at > from && bytes[at - 1] === BACKSLASH;) at--;
    at += (quote - at) & ~1;
  }
  return bytes.length;
}

function stringBytesOf(written: Buffer): number {
  return written.includes('\\u') ? 2 * written.length : textBytesOf(written);
}
