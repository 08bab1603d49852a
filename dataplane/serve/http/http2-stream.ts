import type { Duplex } from 'node:stream';
import type { Downstream } from '../../proxy/exchange/downstream.ts';
import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import { errorReply } from '../../proxy/exchange/replies.ts';
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import { isHttp2Scheme } from '../../upstream/connections/schemes.ts';
import { MAX_TRAILER_BYTES } from '../../wire/http1/body-decoder.ts';
import * as errors from '../../wire/http2/errors.ts';
import type { FrameWriter } from '../../wire/http2/frame-writer.ts';
import { isGrpc, setGrpcStatus } from '../../wire/http2/grpc.ts';
import { encodeFields, encodeStatus } from '../../wire/http2/hpack/encoder.ts';
import type { Field } from '../../wire/http2/hpack/field.ts';
import { type Http2RequestHead, measureFields, readRequestHead, readTrailers } from '../../wire/http2/request-head.ts';
import { reserveOrRefuse, StreamInput } from '../../wire/http2/stream-input.ts';
import { type OutputEvents, StreamOutput } from '../../wire/http2/stream-output.ts';
import { StreamResponse } from '../../wire/http2/stream-response.ts';
import type { MemoryAccount } from '../../wire/memory/budget.ts';
import { HeaderList } from '../../wire/message/headers.ts';
import { ProtocolError } from '../../wire/message/protocol-error.ts';
import { Alarm } from '../../wire/socket/alarm.ts';
import type { HttpService } from './service.ts';

/** How long a client that has its whole response may go on sending, before it is told to stop. */
const LINGER_MS = 1000;
/** So much of a head is outside the memory budget, so that ordinary requests without a body are never refused. */
const UNCOUNTED_HEAD_BYTES = 4096;

/** What a connection gives its streams. */
export interface StreamHost {
  readonly info: ConnectionInfo;
  readonly service: HttpService;
  readonly writer: FrameWriter;
  /** One for all its streams, or each could overdraw the budget as a small request may. */
  readonly memory: MemoryAccount;
  /** What the client lets a new stream send. */
  readonly streamWindow: number;
  sendReset(id: number, code: number): void;
  onStreamClose(stream: ServerStream): void;
}

/** One request of an HTTP/2 client. */
export class ServerStream implements Downstream, OutputEvents {
  readonly id: number;
  readonly connection: ConnectionInfo;
  readonly output: StreamOutput;
  bytesReceived = 0;
  /** Whether the gateway finished with it, as against the client cancelling it. */
  answered = false;
  readonly #host: StreamHost;
  readonly #response: StreamResponse;
  readonly #alarm = new Alarm(this);
  #request: Http2RequestHead | undefined;
  #refusal: ProtocolError | undefined;
  #exchange: LiveExchange | undefined;
  #input: StreamInput | undefined;
  #trailers: HeaderList | undefined;
  #headBytes = 0;
  #isHead = false;
  #isGrpc = false;
  #owesContinue = false;
  #awaitsBody = false;
  #bodyTold = false;
  #inputEnded = false;
  #sent = false;
  #closed = false;

  constructor(id: number, host: StreamHost) {
    this.id = id;
    this.connection = host.info;
    this.#host = host;
    this.output = new StreamOutput(id, host.streamWindow, host.writer, this);
    this.#response = new StreamResponse(this.output);
  }

  get bytesSent(): number {
    return this.output.bytesSent;
  }

  onHead(fields: readonly Field[], ends: boolean): void {
    this.#inputEnded = ends;
    this.#isHead = fields.some(asksForHead);
    try {
      this.bytesReceived = measureFields(fields, this.#host.service.settings.maxHeadBytes);
      this.#request = readRequestHead(fields, ends);
      if (this.bytesReceived > UNCOUNTED_HEAD_BYTES) {
        reserveOrRefuse(this.#host.memory, this.bytesReceived);
        this.#headBytes = this.bytesReceived;
      }
    } catch (error) {
      this.#onBadInput(error);
    }
    if (!ends)
      this.#input = new StreamInput(this.id, this.#request?.bodyLength ?? -1, this.#host.writer, this.#host.memory);
  }

  /** Starts the work. The frames that came in the same read as the head have been seen by now. */
  serve(): void {
    if (this.#closed) return;
    if (this.#refusal !== undefined) return this.#refuse(this.#refusal);
    const request = this.#request!;
    this.#isGrpc = isGrpc(request.headers);
    this.#owesContinue = request.expectsContinue;
    try {
      this.#exchange = this.#host.service.open(request, this);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      return this.#refuse(error);
    }
    this.#host.service.run(this.#exchange);
  }

  onData(data: Buffer, cost: number, ends: boolean): void {
    if (this.#inputEnded) return this.reset(errors.STREAM_CLOSED);
    const input = this.#input!;
    if (!input.charge(cost)) return this.reset(errors.FLOW_CONTROL_ERROR);
    this.bytesReceived += data.length;
    try {
      if (!this.answered) input.hold(data);
      if (!this.answered && ends) input.checkEnd();
    } catch (error) {
      return this.#onBadInput(error);
    }
    // A frame with nothing in it is no progress, and must not put the timeout off.
    if (ends || data.length > 0) this.#onInput(ends);
    else input.askForMore();
  }

  onTrailers(fields: readonly Field[], ends: boolean): void {
    if (this.#inputEnded) return this.reset(errors.STREAM_CLOSED);
    if (!ends) return this.reset(errors.PROTOCOL_ERROR);
    try {
      if (!this.answered) this.#input!.checkEnd();
      this.bytesReceived += measureFields(fields, MAX_TRAILER_BYTES);
      this.#trailers = readTrailers(fields);
    } catch (error) {
      this.#onBadInput(error);
    }
    if (!this.#closed) this.#onInput(true);
  }

  reset(code: number): void {
    if (this.#closed) return;
    this.#host.sendReset(this.id, code);
    this.close();
  }

  close(): void {
    if (this.#closed) return;
    const exchange = this.#exchange;
    this.#closed = true;
    this.#exchange = undefined;
    this.#alarm.dispose();
    this.output.discard();
    this.#input?.take();
    this.#host.memory.release(this.#headBytes);
    this.#host.onStreamClose(this);
    exchange?.onClientGone();
  }

  readBody(): void {
    if (this.#exchange === undefined) return;
    if (this.#owesContinue) this.output.writeFields(encodeStatus(100));
    this.#owesContinue = false;
    this.#awaitsBody = !this.#bodyTold;
    this.#passBody();
  }

  pauseBody(): void {
    this.#awaitsBody = false;
    this.#setAlarm();
  }

  writeInterim(status: number, headers: HeaderList): void {
    if (!this.output.waiting) this.output.writeFields(encodeStatus(status) + encodeFields(headers));
  }

  writeHead(status: number, headers: HeaderList, bodyLength: number): void {
    this.#owesContinue = false;
    const isOwnError = this.#isGrpc && status !== 200 && this.#exchange?.response?.source !== 'upstream';
    if (isOwnError && !headers.has('grpc-status')) this.#response.beginGrpcError(status, headers);
    else this.#response.begin(status, headers, bodyLength, this.#isHead);
    if (this.output.waiting) this.#setAlarm();
  }

  write(chunk: Buffer, lent: boolean): boolean {
    if (this.#response.write(chunk, lent)) return true;
    this.#setAlarm();
    return false;
  }

  end(trailers: HeaderList | undefined): void {
    this.answered = true;
    this.#exchange = undefined;
    if (!this.#response.end(trailers)) return this.reset(errors.INTERNAL_ERROR);
    if (this.#closed) return;
    if (!this.#sent) this.#alarm.set(this.#host.service.settings.clientTimeoutMs);
    this.#passBody();
  }

  /** A gRPC response that has begun ends with a status, which says more to a client than a reset. */
  abort(): void {
    if (this.#isGrpc && this.#response.streaming) {
      const trailers = new HeaderList();
      setGrpcStatus(trailers, 502, this.#exchange?.failure ?? '');
      return this.end(trailers);
    }
    this.answered = true;
    this.#exchange = undefined;
    this.reset(errors.INTERNAL_ERROR);
  }

  takeOver(): Duplex {
    throw new Error('an HTTP/2 stream cannot be taken over');
  }

  onDrain(): void {
    this.#setAlarm();
    this.#exchange?.onDrain();
  }

  onSent(): void {
    this.#sent = true;
    if (this.#inputEnded) this.close();
    else this.#alarm.set(LINGER_MS);
  }

  onOverflow(): void {
    if (this.#exchange !== undefined) this.#exchange.failure = 'no memory is free for a slow client';
    this.reset(errors.ENHANCE_YOUR_CALM);
  }

  onAlarm(): void {
    if (this.#sent) this.reset(errors.NO_ERROR);
    else if (!this.output.waiting) this.#exchange?.onRequestError(408, 'the request body did not come in time');
    else if (this.output.checkProgress()) this.#alarm.set(this.#host.service.settings.clientTimeoutMs);
    else this.reset(errors.CANCEL);
  }

  #onBadInput(error: unknown): void {
    if (error instanceof errors.MalformedError) return this.reset(errors.PROTOCOL_ERROR);
    if (!(error instanceof ProtocolError)) throw error;
    this.#refusal ??= error;
    this.#exchange?.onRequestError(error.status, error.message);
  }

  #onInput(ends: boolean): void {
    this.#inputEnded = ends;
    if (ends && this.#sent) this.close();
    else if (this.#awaitsBody || this.answered) this.#passBody();
  }

  /** Hands over what has come, or drops it if the request has been answered. Each event can re-enter this. */
  #passBody(): void {
    const chunk = this.#input?.take();
    if (chunk !== undefined) this.#exchange?.onBody(chunk);
    if (!this.#inputEnded && !this.#closed) this.#input!.askForMore();
    const isLast = this.#inputEnded && this.#awaitsBody && this.#request?.bodyLength !== 0;
    if (isLast) {
      this.#awaitsBody = false;
      this.#bodyTold = true;
    }
    this.#setAlarm();
    if (isLast) this.#exchange?.onBodyEnd(this.#trailers);
  }

  #refuse({ status, message }: ProtocolError): void {
    const body = Buffer.from(errorReply(status, message).body as string);
    this.writeHead(status, HeaderList.from({ 'Content-Type': 'application/json' }), body.length);
    this.write(body, false);
    this.end(undefined);
  }

  /** Times the client only while it is the one being waited for. */
  #setAlarm(): void {
    if (this.#exchange === undefined) return;
    // A call to an HTTP/2 backend may stream one way for hours; it is timed there, by silence both ways.
    const owesBody = this.#awaitsBody && !isHttp2Scheme(this.#exchange.upstream?.config?.scheme ?? 'http');
    const isBuffering = this.#awaitsBody && this.#exchange.attempts.length === 0;
    if (owesBody || isBuffering || this.output.waiting) this.#alarm.set(this.#host.service.settings.clientTimeoutMs);
    else this.#alarm.clear();
  }
}

function asksForHead({ name, value }: Field): boolean {
  return value === 'HEAD' && name.text === ':method';
}
