import { type Exchange, Slot } from './exchange.ts';

/** Decoded names, each with its values in order. */
export type Fields = ReadonlyMap<string, readonly string[]>;

const SPACE = 32;
const PERCENT = 37;
const PLUS = 43;
const NEEDS_DECODING = /[%+]/;
const HEX_VALUES = Array.from({ length: 256 }, (_, byte) => parseInt(String.fromCharCode(byte), 16));
const PARSED_QUERY = new Slot<{ source: string; fields: Fields }>();

/** Reads a query or a form. A name without `=` has an empty value, and a malformed escape stays as it is. */
export function parseUrlEncoded(text: string): Fields {
  const fields = new Map<string, string[]>();
  for (const pair of text.split('&')) {
    if (pair === '') continue;
    const equals = pair.indexOf('=');
    addField(fields, nameOf(pair), equals === -1 ? '' : decode(pair.slice(equals + 1)));
  }
  return fields;
}

export function addField(fields: Map<string, string[]>, name: string, value: string): void {
  const values = fields.get(name);
  if (values === undefined) fields.set(name, [value]);
  else values.push(value);
}

/** Each name to its value, or to a list when it is repeated. */
export function fieldsAsObject(fields: Fields): Record<string, string | readonly string[]> {
  return Object.fromEntries(Array.from(fields, ([name, values]) => [name, values.length > 1 ? values : values[0]!]));
}

/** The request's query, parsed once and again only after it has changed. */
export function queryArguments(exchange: Exchange): Fields {
  let parsed = exchange.get(PARSED_QUERY);
  if (parsed?.source !== exchange.query) {
    parsed = { source: exchange.query, fields: parseUrlEncoded(exchange.query) };
    exchange.set(PARSED_QUERY, parsed);
  }
  return parsed.fields;
}

/** The first value. */
export function getQueryArgument(exchange: Exchange, name: string): string | undefined {
  return exchange.query === '' ? undefined : queryArguments(exchange).get(name)?.[0];
}

/** As nginx reads one: the name in any letter case, and the first value that follows an `=`, still encoded. */
export function getRawQueryArgument({ query }: Exchange, name: string): string | undefined {
  const start = `${name.toLowerCase()}=`;
  return query
    .split('&')
    .find((pair) => pair.slice(0, start.length).toLowerCase() === start)
    ?.slice(start.length);
}

/** Adds an argument at the end of the query, and keeps any others of that name. */
export function appendQueryArgument(exchange: Exchange, name: string, value: string): void {
  exchange.query += (exchange.query === '' ? '' : '&') + new URLSearchParams([[name, value]]).toString();
}

/** Replaces every value of `name`. */
export function setQueryArgument(exchange: Exchange, name: string, value: string): void {
  deleteQueryArgument(exchange, name);
  appendQueryArgument(exchange, name, value);
}

/** Removes `name` however it is encoded. The other arguments keep their order and their bytes. */
export function deleteQueryArgument(exchange: Exchange, name: string): void {
  exchange.query = exchange.query
    .split('&')
    .filter((pair) => nameOf(pair) !== name)
    .join('&');
}

function nameOf(pair: string): string {
  const equals = pair.indexOf('=');
  return decode(equals === -1 ? pair : pair.slice(0, equals));
}

/** Not decodeURIComponent: it throws on malformed input, and a client can send thousands of such fields. */
function decode(text: string): string {
  if (!NEEDS_DECODING.test(text)) return text;
  const bytes = Buffer.from(text);
  let length = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes[index]!;
    const escaped = byte === PERCENT ? hexValue(bytes[index + 1]) * 16 + hexValue(bytes[index + 2]) : NaN;
    if (Number.isNaN(escaped)) {
      bytes[length++] = byte === PLUS ? SPACE : byte;
    } else {
      bytes[length++] = escaped;
      index += 2;
    }
  }
  return bytes.toString('utf8', 0, length);
}

function hexValue(byte: number | undefined): number {
  return HEX_VALUES[byte ?? 0]!;
}
