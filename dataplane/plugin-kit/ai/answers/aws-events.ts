/** Messages of AWS's event stream. The name of an event, which is one of its headers, stands in `type`. */
import { crc32 } from 'node:zlib';
import type { JsonObject } from '../../../sdk/index.ts';

export const AWS_EVENT_STREAM = 'application/vnd.amazon.eventstream';
export const PRELUDE_BYTES = 12;
export const CHECKSUM_BYTES = 4;
const STRING = 7;

/** The headers up to the first that holds no text; Bedrock sends no other kind. */
function headersOf(message: Buffer): Map<string, string> {
  const headers = new Map<string, string>();
  const end = Math.min(PRELUDE_BYTES + message.readUInt32BE(4), message.length);
  for (let at = PRELUDE_BYTES; at < end;) {
    const nameEnd = at + 1 + message[at]!;
    if (nameEnd + 3 > end || message[nameEnd] !== STRING) break;
    const valueEnd = nameEnd + 3 + message.readUInt16BE(nameEnd + 1);
    headers.set(message.toString('utf8', at + 1, nameEnd), message.toString('utf8', nameEnd + 3, valueEnd));
    at = valueEnd;
  }
  return headers;
}

export function readAwsEvent(message: Buffer, payload: JsonObject): JsonObject {
  const headers = headersOf(message);
  const failure = headers.get(':exception-type') ?? headers.get(':error-code');
  if (failure === undefined) return { ...payload, type: headers.get(':event-type') };
  const text = payload.message ?? payload.Message ?? headers.get(':error-message') ?? failure;
  return { type: 'error', error: { type: failure, message: text } };
}

export function writeAwsMessage(kind: 'event' | 'exception', name: string, payload: JsonObject): Buffer {
  const fields = { [`:${kind}-type`]: name, ':content-type': 'application/json', ':message-type': kind };
  const headers = Buffer.concat(
    Object.entries(fields).flatMap(([key, value]) => [
      Buffer.of(key.length),
      Buffer.from(key),
      Buffer.of(STRING, 0, value.length),
      Buffer.from(value),
    ]),
  );
  const content = Buffer.from(JSON.stringify(payload));
  const message = Buffer.concat([Buffer.alloc(PRELUDE_BYTES), headers, content, Buffer.alloc(CHECKSUM_BYTES)]);
  message.writeUInt32BE(message.length, 0);
  message.writeUInt32BE(headers.length, 4);
  message.writeUInt32BE(crc32(message.subarray(0, 8)), 8);
  message.writeUInt32BE(crc32(message.subarray(0, -CHECKSUM_BYTES)), message.length - CHECKSUM_BYTES);
  return message;
}
