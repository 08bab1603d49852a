const TOKEN = /^[!#$%&'*+\-.^_`|~0-9A-Za-z]+$/;
const NOT_PRINTABLE_ASCII = /[^\t\x20-\x7e]/;
const NOT_ASCII = /[^\x00-\x7f]/;
const SHORT_VALUE_LENGTH = 32;
const CONTROL_CHARACTERS = /[\x00-\x08\x0a-\x1f\x7f]/g;
const MAX_CACHED_NAMES = 2048;
const MAX_CACHED_NAME_LENGTH = 64;

const lowerCaseNames = new Map<string, string>();

/** A property key is interned: it compares by pointer, and does not keep alive the head it was sliced from. */
export function intern(text: string): string {
  return Object.keys({ [text]: 0 })[0]!;
}

/** The lower-case form of a header name, or undefined if it is not a valid name. */
export function headerKey(name: string): string | undefined {
  const cached = lowerCaseNames.get(name);
  if (cached !== undefined) return cached;
  if (!TOKEN.test(name)) return undefined;
  if (name.length > MAX_CACHED_NAME_LENGTH) return name.toLowerCase();
  if (lowerCaseNames.size >= MAX_CACHED_NAMES) lowerCaseNames.clear();
  const key = intern(name.toLowerCase());
  lowerCaseNames.set(intern(name), key);
  return key;
}

/** Text as header bytes (UTF-8, a character per byte). Control characters are percent-encoded, so none ends a line. */
export function encodeHeaderValue(text: string): string {
  // Types are not checked in a user's module, and a number would fail only when it is sent.
  if (typeof text !== 'string') text = String(text);
  if (!NOT_PRINTABLE_ASCII.test(text)) return text;
  return Buffer.from(text.replace(CONTROL_CHARACTERS, encodeURIComponent)).toString('latin1');
}

export function decodeHeaderValue(bytes: string): string {
  return isAscii(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString();
}

/** Counting bytes takes longer to start than a regular expression does, but is then many times as fast. */
function isAscii(text: string): boolean {
  return text.length > SHORT_VALUE_LENGTH ? Buffer.byteLength(text) === text.length : !NOT_ASCII.test(text);
}

/** The lines that a list was read from. A codec may copy those that the list still holds, and need not build them. */
export interface ReceivedLines {
  readonly text: string;
  /** For each line: its name, its value, and where it starts and ends in `text`. */
  readonly spans: readonly (string | number)[];
}

/** The headers of one message, in order. Names match in any case; values are text. */
export class HeaderList {
  /** Triples of name, lower-case name and wire bytes. For codecs, which check what they add; plugins use the methods. */
  readonly fields: string[];
  readonly #received: ReceivedLines | undefined;

  constructor(fields: string[] = [], received?: ReceivedLines) {
    this.fields = fields;
    this.#received = received;
  }

  /** For codecs. */
  static receivedLinesOf(list: HeaderList): ReceivedLines | undefined {
    return list.#received;
  }

  static from(headers: Record<string, string | number | readonly string[] | undefined>): HeaderList {
    const list = new HeaderList();
    for (const [name, value] of Object.entries(headers)) {
      if (typeof value === 'object') for (const item of value) list.append(name, item);
      else if (value !== undefined) list.append(name, String(value));
    }
    return list;
  }

  has(name: string): boolean {
    return this.#indexOf(headerKey(name), 0) !== -1;
  }

  /** The first value. */
  get(name: string): string | undefined {
    const index = this.#indexOf(headerKey(name), 0);
    return index === -1 ? undefined : decodeHeaderValue(this.fields[index + 2]!);
  }

  getAll(name: string): string[] {
    const key = headerKey(name);
    const values: string[] = [];
    for (let index = this.#indexOf(key, 0); index !== -1; index = this.#indexOf(key, index + 3)) {
      values.push(decodeHeaderValue(this.fields[index + 2]!));
    }
    return values;
  }

  /** Replaces every value of `name`. Throws if `name` is not a valid header name. */
  set(name: string, value: string): void {
    const key = validKey(name);
    this.#deleteKey(key);
    this.fields.push(name, key, encodeHeaderValue(value));
  }

  append(name: string, value: string): void {
    this.fields.push(name, validKey(name), encodeHeaderValue(value));
  }

  delete(name: string): void {
    this.#deleteKey(headerKey(name));
  }

  /** Pairs of name, as it was written, and value. */
  entries(): [string, string][] {
    const entries: [string, string][] = [];
    for (let index = 0; index < this.fields.length; index += 3) {
      entries.push([this.fields[index]!, decodeHeaderValue(this.fields[index + 2]!)]);
    }
    return entries;
  }

  /** Lower-case name to value, or to a list for a repeated header. */
  toObject(): Record<string, string | string[]> {
    const object = Object.create(null) as Record<string, string | string[]>;
    for (const [name, value] of this.entries()) {
      const key = name.toLowerCase();
      const earlier = object[key];
      if (earlier === undefined) object[key] = value;
      else if (typeof earlier === 'string') object[key] = [earlier, value];
      else earlier.push(value);
    }
    return object;
  }

  #indexOf(key: string | undefined, from: number): number {
    const fields = this.fields;
    for (let index = from; index < fields.length; index += 3) if (fields[index + 1] === key) return index;
    return -1;
  }

  #deleteKey(key: string | undefined): void {
    for (let index = this.#indexOf(key, 0); index !== -1; index = this.#indexOf(key, index)) {
      this.fields.splice(index, 3);
    }
  }
}

/** The first value of a header, as wire bytes. `key` is in lower case. */
export function wireValue({ fields }: HeaderList, key: string): string | undefined {
  for (let index = 1; index < fields.length; index += 3) if (fields[index] === key) return fields[index + 1];
  return undefined;
}

/** Throws for a name that is not valid. */
export function validKey(name: string): string {
  const key = headerKey(name);
  if (key === undefined) throw new TypeError(`${JSON.stringify(name)} is not a valid header name`);
  return key;
}
