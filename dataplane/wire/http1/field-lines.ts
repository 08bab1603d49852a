/** Writes headers as lines. Joining strings costs by the piece and not by the byte, so the pieces are few and large. */
import { HeaderList, intern, type ReceivedLines } from '../message/headers.ts';
import { isHopByHop } from './fields.ts';

const NOTHING_RECEIVED: ReceivedLines = { text: '', spans: [] };
const SPAN_ITEMS = 4;
/** How many received lines in a row may have been removed, for the ones after them to be recognised. */
const MAX_SKIPPED_SPANS = 4;
const MAX_CACHED_PREFIXES = 1024;
const MAX_CACHED_NAME_LENGTH = 64;

const prefixes = new Map<string, string>();

function prefixOf(name: string): string {
  let prefix = prefixes.get(name);
  if (prefix !== undefined) return prefix;
  prefix = ['\r\n', name, ': '].join('');
  if (prefixes.size >= MAX_CACHED_PREFIXES) prefixes.clear();
  if (name.length <= MAX_CACHED_NAME_LENGTH) prefixes.set(intern(name), prefix);
  return prefix;
}

/** Where the received line with this name and value is, at `from` or soon after; or -1. */
function findSpan(spans: ReceivedLines['spans'], from: number, name: string, value: string): number {
  const limit = Math.min(spans.length, from + (MAX_SKIPPED_SPANS + 1) * SPAN_ITEMS);
  for (let at = from; at < limit; at += SPAN_ITEMS) if (spans[at] === name && spans[at + 1] === value) return at;
  return -1;
}

/**
 * The end-to-end headers, each with CRLF before it and none after. Lines that are still as they were received are copied
 * in runs. The text is the same as if each had been built.
 */
export function joinFields(headers: HeaderList, withHost: boolean): string {
  const { fields } = headers;
  const { text, spans } = HeaderList.receivedLinesOf(headers) ?? NOTHING_RECEIVED;
  let joined = '';
  let next = 0;
  let runStart = 0;
  let runEnd = 0;
  for (let index = 0; index < fields.length; index += 3) {
    const name = fields[index]!;
    const key = fields[index + 1]!;
    const value = fields[index + 2]!;
    if (key === 'host' && !withHost) continue;
    const span = findSpan(spans, next, name, value);
    if (span === -1 && isHopByHop(key)) continue;
    const start = span === -1 ? -1 : (spans[span + 2] as number) - 2;
    if (start !== runEnd) {
      if (runStart !== runEnd) joined += text.slice(runStart, runEnd);
      runStart = runEnd = start;
    }
    if (span === -1) {
      joined = joined + prefixOf(name) + value;
    } else {
      runEnd = spans[span + 3] as number;
      next = span + SPAN_ITEMS;
    }
  }
  return runStart === runEnd ? joined : joined + text.slice(runStart, runEnd);
}

/** The end-to-end headers, each with CRLF after it. */
export function fieldLines(headers: HeaderList): string {
  return `${joinFields(headers, true)}\r\n`.slice(2);
}

export function lastChunk(trailers: HeaderList | undefined): string {
  return trailers === undefined ? '0\r\n\r\n' : `0${joinFields(trailers, false)}\r\n\r\n`;
}
