import { unescape } from 'node:querystring';
import type { Type } from 'protobufjs';
import { messagesIn, parseProto } from '../../plugin-kit/grpc/index.ts';
import { type HeaderList, type MemoryAccount, messageOf, type ResponseWriter } from '../../sdk/index.ts';
import { messageJson, type Style } from './response-message.ts';

/** By gRPC status, as google.rpc.Code maps them. */
const HTTP_STATUSES = [200, 499, 500, 400, 504, 404, 409, 403, 429, 400, 409, 400, 501, 500, 503, 500, 401];
/** gRPC's usual limit on a message. Decoding blocks the worker, so it is not left to the memory budget. */
const MAX_RESPONSE_BYTES = 4 * 1024 * 1024;
/** What a byte becomes as objects and as JSON, for usual messages. */
const DECODED_BYTES_PER_BYTE = 24;
const STATUS_PROTO = `syntax = "proto3";
  message Any { string type_url = 1; bytes value = 2; }
  message Status { int32 code = 1; string message = 2; repeated Any details = 3; }`;

let statusType: Type | undefined;

export interface Reading {
  type: Type;
  isStream: boolean;
  style: Style;
  showsStatus: boolean;
  detailType: Type | undefined;
  warn(reason: string): void;
}

/** The text of a google.rpc.Status. A detail of another type than the configured one stays as it came. */
function statusJson(headers: HeaderList, { detailType, style }: Reading): string {
  const encoded = headers.get('grpc-status-details-bin');
  statusType ??= parseProto(STATUS_PROTO).lookupType('Status');
  const status = statusType.decode(Buffer.from(encoded ?? '', 'base64')) as unknown as {
    code: number;
    message: string;
    details: { type_url: string; value: Uint8Array }[];
  };
  const details = status.details.map(({ type_url, value }) =>
    detailType !== undefined && type_url.endsWith(`/${detailType.fullName.slice(1)}`)
      ? messageJson(detailType, detailType.decode(value), style)
      : JSON.stringify({ type_url, value: Buffer.from(value).toString() }),
  );
  const code = status.code || Number(headers.get('grpc-status'));
  const message = status.message || unescape(headers.get('grpc-message') ?? '');
  return `{"error":{"code":${code},"message":${JSON.stringify(message)},"details":[${details.join(',')}]}}`;
}

/** `headers` holds the trailers too. Throws if the backend broke the protocol. */
function transcode(headers: HeaderList, body: Buffer, reading: Reading): [status: number, json: string] {
  const code = headers.get('grpc-status') ?? '';
  if (!/^\d+$/.test(code)) throw new Error('it has no grpc-status');
  if (code !== '0')
    return [HTTP_STATUSES[Number(code)] ?? 500, reading.showsStatus ? statusJson(headers, reading) : ''];
  const { type, style, isStream } = reading;
  const messages = Array.from(messagesIn(body), (message) => messageJson(type, type.decode(message), style));
  if (!isStream && messages.length !== 1) throw new Error(`it has ${messages.length} messages, not one`);
  return [200, isStream ? `[${messages.join(',')}]` : messages[0]!];
}

/** Holds the head back, since a call's status comes only after its messages. */
export function toJson(client: ResponseWriter, memory: MemoryAccount, reading: Reading): ResponseWriter {
  const chunks: Buffer[] = [];
  let size = 0;
  let held: HeaderList | undefined;
  let isAnswered = false;

  function answer(headers: HeaderList, status: number, json: string): void {
    const body = Buffer.from(json);
    isAnswered = true;
    headers.set('Content-Type', 'application/json');
    client.head(status, headers, body.length);
    if (body.length > 0) client.write(body);
    client.end();
  }

  function giveUp(headers: HeaderList, reason: string): void {
    reading.warn(reason);
    answer(headers, 502, JSON.stringify({ error_msg: "the backend's response cannot be transcoded" }));
  }

  return {
    head(status, headers, bodyLength) {
      if (headers.get('content-type')?.startsWith('application/grpc')) held = headers;
      else client.head(status, headers, bodyLength);
    },
    write(chunk) {
      if (held === undefined) return client.write(chunk);
      if (isAnswered) return;
      if ((size += chunk.length) > MAX_RESPONSE_BYTES) return giveUp(held, `it is over ${MAX_RESPONSE_BYTES} bytes`);
      memory.reserve(chunk.length);
      chunks.push(Buffer.from(chunk));
    },
    end(trailers) {
      if (held === undefined) return client.end(trailers);
      if (isAnswered) return;
      for (const [name, value] of trailers?.entries() ?? []) held.append(name, value);
      memory.reserve(size * DECODED_BYTES_PER_BYTE);
      let outcome: ReturnType<typeof transcode>;
      try {
        outcome = transcode(held, Buffer.concat(chunks), reading);
      } catch (error) {
        return giveUp(held, messageOf(error));
      }
      answer(held, ...outcome);
    },
  };
}
