import type { OutgoingHttpHeaders } from 'node:http2';
import { isHopByHop, trimmed } from '../../../wire/http1/fields.ts';
import { CONTROL_CHARACTER } from '../../../wire/http2/hpack/field.ts';
import { headerKey, HeaderList } from '../../../wire/message/headers.ts';
import { ProtocolError } from '../../../wire/message/protocol-error.ts';

/** The end-to-end fields among Node's raw name and value pairs. Throws a ProtocolError for one unfit for HTTP/1.1. */
export function readFields(raw: readonly string[]): HeaderList {
  const headers = new HeaderList();
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index]!;
    const value = raw[index + 1]!;
    if (name.startsWith(':')) continue;
    const key = headerKey(name);
    if (key === undefined) throw new ProtocolError('a header has no valid name');
    if (CONTROL_CHARACTER.test(value)) throw new ProtocolError('a header holds a control character');
    if (!isHopByHop(key)) headers.fields.push(key, key, value);
  }
  return headers;
}

/** Calls `send` with `own` and the end-to-end fields of `headers`. */
export function sendFields<Result>(
  own: OutgoingHttpHeaders,
  headers: HeaderList | undefined,
  send: (fields: OutgoingHttpHeaders) => Result,
): Result {
  const all: OutgoingHttpHeaders = Object.assign(Object.create(null) as OutgoingHttpHeaders, own);
  const fields = headers?.fields ?? [];
  for (let index = 0; index < fields.length; index += 3) {
    const key = fields[index + 1]!;
    if (key === 'host' || isHopByHop(key)) continue;
    const value = trimmed(fields[index + 2]!, 0, fields[index + 2]!.length);
    const earlier = all[key];
    if (Array.isArray(earlier)) earlier.push(value);
    else all[key] = earlier === undefined ? value : [String(earlier), value];
  }
  try {
    return send(all);
  } catch (error) {
    // Node will not repeat certain headers, which HTTP/1.1 peers do repeat.
    if ((error as NodeJS.ErrnoException).code !== 'ERR_HTTP2_HEADER_SINGLE_VALUE') throw error;
    for (const [key, value] of Object.entries(all)) {
      if (Array.isArray(value) && key !== 'set-cookie') all[key] = value.join(key === 'cookie' ? '; ' : ', ');
    }
    return send(all);
  }
}
