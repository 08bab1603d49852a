import type { JsonObject } from '../../../sdk/index.ts';
import { DONE } from '../conversions/conversion.ts';
import { bedrockExceptionOf, type ClientKind, errorBody, type ErrorDetail } from '../errors.ts';
import { stringOf } from '../json.ts';
import { AWS_EVENT_STREAM, writeAwsMessage } from './aws-events.ts';

/** Writes whole events as one kind of client reads them. */
export interface EventWriter {
  readonly contentType: string;
  /** Bytes that the client's library skips. */
  readonly keepAlive: Buffer;
  event(event: JsonObject): Buffer;
  error(status: number, detail: ErrorDetail): Buffer;
}

const dataEvent = (event: JsonObject): Buffer =>
  Buffer.from(`data: ${event === DONE ? '[DONE]' : JSON.stringify(event)}\n\n`);
const namedEvent = (event: JsonObject): Buffer =>
  Buffer.from(`event: ${stringOf(event.type)}\ndata: ${JSON.stringify(event)}\n\n`);

export const EVENT_WRITERS: Readonly<Record<ClientKind, EventWriter>> = {
  openai: {
    contentType: 'text/event-stream',
    keepAlive: Buffer.from(': keep-alive\n\n'),
    event: dataEvent,
    // A client of chat completions looks for `error`, and one of responses for the fields beside it.
    error: (status, detail) =>
      dataEvent({ type: 'error', message: detail.message, ...errorBody('openai', status, detail) }),
  },
  anthropic: {
    contentType: 'text/event-stream',
    keepAlive: namedEvent({ type: 'ping' }),
    event: namedEvent,
    error: (status, detail) => namedEvent(errorBody('anthropic', status, detail)),
  },
  bedrock: {
    contentType: AWS_EVENT_STREAM,
    // Made when it is needed, since its checksum loads zlib.
    get keepAlive() {
      return writeAwsMessage('event', 'ping', {});
    },
    event: ({ type, ...payload }) => writeAwsMessage('event', stringOf(type), payload),
    error(status, { message }) {
      const name = bedrockExceptionOf(status);
      return writeAwsMessage('exception', name[0]!.toLowerCase() + name.slice(1), { message });
    },
  },
};
