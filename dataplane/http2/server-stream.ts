import { constants, type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import type { Duplex } from 'node:stream';
import { Alarm } from '../http1/alarm.ts';
import { ProtocolError } from '../http1/error.ts';
import type { HttpService } from '../listeners/service.ts';
import type { Downstream } from '../pipeline/downstream.ts';
import type { LiveExchange } from '../pipeline/exchange.ts';
import { errorReply } from '../pipeline/replies.ts';
import type { ConnectionInfo } from '../sdk/exchange.ts';
import { HeaderList } from '../sdk/headers.ts';
import { isHttp2Scheme } from '../upstream/connect-schemes.ts';
import { readFields, sizeOfFields } from './fields.ts';
import { isGrpc } from './grpc.ts';
import { readRequestHead } from './request-head.ts';
import { watchInputEnd } from './stream-end.ts';
import { StreamResponse } from './stream-response.ts';

/** How long a client that has its whole response may go on sending, before it is told to stop. */
const LINGER_MS = 1000;

/** One request of an HTTP/2 client. */
export class ServerStream implements Downstream {
  readonly connection: ConnectionInfo;
  bytesReceived = 0;
  /** Whether the gateway finished with it, as against the client cancelling it. */
  answered = false;
  readonly #stream: ServerHttp2Stream;
  readonly #service: HttpService;
  readonly #response: StreamResponse;
  readonly #alarm = new Alarm(this);
  #exchange: LiveExchange | undefined;
  #trailers: HeaderList | undefined;
  #isGrpc = false;
  #owesContinue = false;
  #awaitsBody = false;
  #sent = false;

  constructor(stream: ServerHttp2Stream, isHead: boolean, connection: ConnectionInfo, service: HttpService) {
    this.connection = connection;
    this.#stream = stream;
    this.#service = service;
    this.#response = new StreamResponse(stream, isHead, () => this.#onSent());
    stream.on('drain', () => this.#onDrain());
    // 'close' waits for unread input, so a reset is noticed by 'aborted' too.
    stream.on('aborted', () => this.#onClose());
    stream.on('error', () => this.#onClose());
    stream.on('close', () => this.#onClose());
  }

  get bytesSent(): number {
    return this.#response.bytesSent;
  }

  serve(head: IncomingHttpHeaders, raw: readonly string[]): void {
    try {
      const request = readRequestHead(head, raw, this.#stream.endAfterHeaders);
      this.bytesReceived = request.target.length + sizeOfFields(request.headers);
      this.#isGrpc = isGrpc(request.headers);
      this.#owesContinue = request.expectsContinue;
      this.#exchange = this.#service.open(request, this);
      if (request.bodyLength !== 0) this.#listenToBody();
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      return this.#refuse(error);
    }
    this.#service.run(this.#exchange);
  }

  readBody(): void {
    if (this.#stream.closed) return;
    if (this.#owesContinue && !this.#stream.headersSent) this.#stream.additionalHeaders({ ':status': 100 });
    this.#owesContinue = false;
    this.#awaitsBody = true;
    this.#stream.resume();
    this.#setAlarm();
  }

  pauseBody(): void {
    this.#awaitsBody = false;
    this.#stream.pause();
    this.#setAlarm();
  }

  writeHead(status: number, headers: HeaderList, bodyLength: number): void {
    const isOwnError = status !== 200 && this.#exchange?.response?.source !== 'upstream';
    this.#response.begin(status, headers, bodyLength, this.#isGrpc && isOwnError && !headers.has('grpc-status'));
  }

  write(chunk: Buffer, lent: boolean): boolean {
    if (this.#response.write(chunk, lent)) return true;
    this.#setAlarm();
    return false;
  }

  end(trailers: HeaderList | undefined): void {
    this.#finish();
    this.#response.end(trailers);
  }

  abort(): void {
    const exchange = this.#exchange;
    this.#finish();
    if (this.#isGrpc) this.#response.failGrpc(502, exchange?.failure ?? '');
    else this.#response.reset();
  }

  takeOver(): Duplex {
    throw new Error('an HTTP/2 stream cannot be taken over');
  }

  onAlarm(): void {
    if (this.#sent) this.#stream.close(constants.NGHTTP2_NO_ERROR);
    else if (this.answered || this.#stream.writableNeedDrain)
      this.#stream.destroy(new Error('the client is not reading'));
    else this.#exchange?.onRequestError(408, 'the request body did not come in time');
  }

  #listenToBody(): void {
    const stream = this.#stream.pause();
    const input = watchInputEnd(stream);
    stream.on('data', (chunk: Buffer) => {
      if (this.#exchange === undefined) return;
      this.bytesReceived += chunk.length;
      this.#setAlarm();
      this.#exchange.onBody(chunk);
    });
    stream.on('trailers', (_fields: unknown, _flags: number, raw: string[] = []) => {
      try {
        this.#trailers = readFields(raw, false);
      } catch (error) {
        this.#exchange?.onRequestError(400, (error as ProtocolError).message);
      }
    });
    stream.on('end', () => {
      if (!input.whole || this.#exchange === undefined) return;
      this.#awaitsBody = false;
      this.#setAlarm();
      this.#exchange.onBodyEnd(this.#trailers);
    });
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
    if (owesBody || isBuffering || this.#stream.writableNeedDrain)
      this.#alarm.set(this.#service.settings.clientTimeoutMs);
    else this.#alarm.clear();
  }

  #onDrain(): void {
    this.#setAlarm();
    this.#exchange?.onDrain();
  }

  #finish(): void {
    this.answered = true;
    this.#exchange = undefined;
    this.#stream.resume();
    if (!this.#stream.closed) this.#alarm.set(this.#service.settings.clientTimeoutMs);
  }

  #onSent(): void {
    this.#sent = true;
    if (!this.#stream.closed && !this.#stream.endAfterHeaders) this.#alarm.set(LINGER_MS);
  }

  #onClose(): void {
    const exchange = this.#exchange;
    this.#exchange = undefined;
    this.#alarm.dispose();
    this.#stream.resume();
    exchange?.onClientGone();
  }
}
