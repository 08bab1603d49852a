/** JSON that is read and written again without rounding a whole number, such as a 64-bit seed or id. */
import { randomUUID } from 'node:crypto';
import { type Json, parseJson } from '../../sdk/index.ts';

const MAY_BE_LONG = /[:,[]\s*-?\d{16}/;
const WHOLE_NUMBER = /^-?[1-9]\d*$/;
/** No client can know it, so no text of a client's is taken for a number. */
const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}(-?\\d+)"`, 'g');

/** Stands in a parsed body for a number that a double cannot hold. To a reader of fields it is an empty object. */
class LongNumber {
  readonly #digits: string;

  constructor(digits: string) {
    this.#digits = digits;
  }

  static marked(value: unknown): string | undefined {
    return value instanceof LongNumber ? MARK + value.#digits : undefined;
  }

  /** For any other writer, such as a logger. */
  toJSON(): number {
    return Number(this.#digits);
  }
}

/** Undefined for text that is not JSON. */
export function parseExactJson(text: string): Json | undefined {
  const rounded = parseJson(text);
  const marked = rounded !== undefined && MAY_BE_LONG.test(text) ? markLongNumbers(text) : text;
  if (marked.length === text.length) return rounded;
  return JSON.parse(marked, (_key, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? new LongNumber(value.slice(MARK.length)) : value,
  ) as Json;
}

export function writeExactJson(value: Json): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, written: unknown) {
    return LongNumber.marked(this[key]) ?? written;
  }).replace(MARKED, '$1');
}

/** `text` is valid JSON. */
function markLongNumbers(text: string): string {
  const tokens = /"|\\.|[-\d][\d.eE+-]{15,}/g;
  let marked = '';
  let copied = 0;
  let inString = false;
  for (let match; (match = tokens.exec(text)) !== null;) {
    const [token] = match;
    if (token === '"') inString = !inString;
    else if (!inString && WHOLE_NUMBER.test(token) && !Number.isSafeInteger(Number(token))) {
      marked += `${text.slice(copied, match.index)}"${MARK}${token}"`;
      copied = tokens.lastIndex;
    }
  }
  return marked + text.slice(copied);
}
