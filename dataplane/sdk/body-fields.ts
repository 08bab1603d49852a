import type { Json } from '../model/model.ts';
import { type Exchange, Slot } from './exchange.ts';
import { textBytesOf } from './parsing/cost.ts';
import { parseFormWithin, parseMultipartWithin } from './parsing/forms.ts';
import { parseJsonWithin } from './parsing/json.ts';
import type { Fields } from './query.ts';

interface ParsedBody {
  source: Buffer;
  contentType: string;
  json?: Json;
  form?: Fields;
  multipart?: Fields;
}

const PARSED_BODY = new Slot<ParsedBody>();
const BODY_TEXT = new Slot<{ source: Buffer; text: string }>();
const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i;
const FORM_TYPE = /^application\/x-www-form-urlencoded\s*(?:;|$)/i;
const MULTIPART_TYPE = /^multipart\/form-data\s*;/i;

/** The buffered request body as JSON, if its Content-Type says so and it parses. Shared between readers: do not change it. */
export function jsonBody(exchange: Exchange): Json | undefined {
  return parsedBody(exchange)?.json;
}

/** The fields of the buffered request body, if it is a URL-encoded form. */
export function formFields(exchange: Exchange): Fields | undefined {
  return parsedBody(exchange)?.form;
}

/** The fields of the buffered request body, if it is a multipart form. A file's value is its content, as text. */
export function multipartFields(exchange: Exchange): Fields | undefined {
  return parsedBody(exchange)?.multipart;
}

function parsedBody(exchange: Exchange): ParsedBody | undefined {
  const source = exchange.body;
  const contentType = exchange.headers.get('content-type');
  if (source === undefined || contentType === undefined) return undefined;
  const earlier = exchange.get(PARSED_BODY);
  if (earlier?.source === source && earlier.contentType === contentType) return earlier;

  const parsed: ParsedBody = { source, contentType };
  const { memory } = exchange;
  try {
    if (JSON_TYPE.test(contentType)) parsed.json = parseJsonWithin(memory, source);
    else if (FORM_TYPE.test(contentType)) parsed.form = parseFormWithin(memory, source);
    else if (MULTIPART_TYPE.test(contentType)) parsed.multipart = parseMultipartWithin(memory, source, contentType);
  } catch (error) {
    throwUnlessOver(exchange, error);
  }
  exchange.set(PARSED_BODY, parsed);
  return parsed;
}

/** The buffered request body as text, decoded once. */
export function bodyText(exchange: Exchange): string | undefined {
  const source = exchange.body;
  if (source === undefined) return undefined;
  let decoded = exchange.get(BODY_TEXT);
  if (decoded?.source !== source) {
    if (!reserveUnlessOver(exchange, textBytesOf(source))) return undefined;
    exchange.set(BODY_TEXT, (decoded = { source, text: source.toString() }));
  }
  return decoded.text;
}

/** Reserves for a value that is made from the body. False if there is no room and the request cannot be refused any more. */
export function reserveUnlessOver(exchange: Exchange, bytes: number): boolean {
  try {
    exchange.memory.reserve(bytes);
    return true;
  } catch (error) {
    throwUnlessOver(exchange, error);
    return false;
  }
}

/**
 * A body that cannot be read refuses its request, since a rule that saw no fields might let it pass. Once the request has
 * failed or ended it reads as absent instead, so that the request is still answered and logged.
 */
function throwUnlessOver(exchange: Exchange, error: unknown): void {
  if (exchange.failure === undefined && !exchange.signal.aborted) throw error;
}
