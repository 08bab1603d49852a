import { type ClientHttp2Stream, constants, type IncomingHttpHeaders, type OutgoingHttpHeaders } from 'node:http2';
import { forbidsBody } from '../../../wire/http1/response-head.ts';
import { isGrpc } from '../../../wire/http2/grpc.ts';
import type { HeaderList } from '../../../wire/message/headers.ts';
import { ProtocolError } from '../../../wire/message/protocol-error.ts';
import { Alarm } from '../../../wire/socket/alarm.ts';
import type { FailureStage, UpstreamCall, UpstreamHandler, UpstreamRequest } from '../transport.ts';
import type { ClientSession, SessionUser } from './client-session.ts';
import { readFields, sendFields } from './fields.ts';
import { watchInputEnd } from './stream-end.ts';
import { completeHandshake, connectHeaders, isWebSocketHandshake } from './websocket.ts';

/** One request to a backend, on a stream of a shared connection. */
export class ClientCall implements UpstreamCall, SessionUser {
  readonly #session: ClientSession;
  readonly #request: UpstreamRequest;
  readonly #isResend: boolean;
  readonly #wasKept: boolean;
  readonly #alarm = new Alarm(this);
  #handler: UpstreamHandler | undefined;
  #stream: ClientHttp2Stream | undefined;
  #input: { whole: boolean } | undefined;
  #requestTrailers: HeaderList | undefined;
  #responseTrailers: HeaderList | undefined;
  #sending: boolean;
  #paused = false;
  #answered = false;
  #isConnect = false;

  constructor(session: ClientSession, request: UpstreamRequest, handler: UpstreamHandler, isResend: boolean) {
    this.#session = session;
    this.#request = request;
    this.#handler = handler;
    this.#isResend = isResend;
    this.#wasKept = session.proven;
    this.#sending = request.bodyLength !== 0;
    session.join(this);
    if (session.connection !== undefined) this.#openStream();
    this.#setAlarm();
  }

  get writable(): boolean {
    return this.#stream !== undefined && !this.#stream.writableNeedDrain;
  }

  onOpen(): void {
    if (this.#handler === undefined) return;
    this.#openStream();
    this.#onDrain();
  }

  onNoRoom(): void {
    this.#fail('unsent', 'the backend takes no more streams', false, true);
  }

  onUnreachable(): void {
    this.#fail('unsent', this.#session.failure!);
  }

  write(chunk: Buffer): boolean {
    const stream = this.#stream!;
    if (!stream.writable) return true;
    const writable = stream.write(chunk);
    this.#setAlarm();
    return writable;
  }

  end(trailers: HeaderList | undefined): void {
    this.#sending = false;
    this.#requestTrailers = trailers;
    if (this.#stream!.writable) this.#stream!.end();
    this.#setAlarm();
  }

  pause(): void {
    if (this.#input?.whole) return;
    this.#paused = true;
    this.#stream?.pause();
    this.#setAlarm();
  }

  resume(): void {
    this.#paused = false;
    this.#stream?.resume();
    this.#setAlarm();
  }

  abort(): void {
    if (this.#handler === undefined) return;
    this.#handler = undefined;
    this.#alarm.dispose();
    if (this.#stream?.closed === false) this.#stream.close(constants.NGHTTP2_CANCEL);
    this.#stream?.resume();
    this.#session.leave(this);
  }

  onAlarm(): void {
    // The whole connection may be dead, and nothing else would show it.
    this.#session.retire();
    if (this.#stream === undefined) return this.#fail('unsent', 'connecting to the backend timed out', true);
    const doing = this.#stream.writableNeedDrain ? 'sending to' : 'reading from';
    this.#fail(this.#answered ? 'partial' : 'unanswered', `${doing} the backend timed out`, true);
  }

  /** Either direction keeps the call alive, since a stream may flow one way for long. */
  #setAlarm(): void {
    if (this.#handler === undefined) return;
    const { connect, send, read } = this.#request.timeouts;
    if (this.#stream === undefined) this.#alarm.set(connect * 1000);
    else if (this.#paused) this.#alarm.clear();
    else this.#alarm.set((this.#stream.writableNeedDrain ? send : read) * 1000);
  }

  #openStream(): void {
    const { method, target, host, bodyLength } = this.#request;
    let { headers } = this.#request;
    const own: OutgoingHttpHeaders = {
      ':method': method,
      ':scheme': this.#session.scheme,
      ':authority': host,
      ':path': target,
      te: 'trailers',
    };
    this.#isConnect =
      isWebSocketHandshake(this.#request) && this.#session.connection!.remoteSettings.enableConnectProtocol === true;
    if (this.#isConnect) {
      Object.assign(own, { ':method': 'CONNECT', ':protocol': 'websocket' });
      headers = connectHeaders(this.#request);
    } else if (bodyLength > 0 || (bodyLength === 0 && headers.has('content-length'))) {
      own['content-length'] = bodyLength;
    }
    // Waiting for trailers also keeps Node from ending the body properly just ahead of a reset.
    const options = { endStream: !this.#sending && !this.#isConnect, waitForTrailers: this.#sending };
    try {
      this.#stream = sendFields(own, headers, (fields) => this.#session.connection!.request(fields, options));
    } catch (error) {
      const { code = 'error' } = error as NodeJS.ErrnoException;
      this.#session.retire();
      return queueMicrotask(() => this.#failUnsent(`the request could not be sent in HTTP/2 (${code})`));
    }
    this.#listenTo(this.#stream);
  }

  #listenTo(stream: ClientHttp2Stream): void {
    // What is left is at most one window, and Node would drop it if the backend now closed the connection.
    const input = watchInputEnd(stream, () => this.#paused && this.resume());
    this.#input = input;
    stream.on('response', (head: IncomingHttpHeaders, flags: number, raw: string[] = []) => {
      if (this.#isConnect && Number(head[':status']) < 300) return this.#handOver(stream, raw);
      stream.on('data', (chunk: Buffer) => {
        this.#setAlarm();
        this.#handler?.onData(chunk);
      });
      this.#onResponse(head, raw, (flags & constants.NGHTTP2_FLAG_END_STREAM) !== 0);
    });
    stream.on('headers', (head: IncomingHttpHeaders, _flags: number, raw: string[] = []) => {
      const status = Number(head[':status']);
      const headers = status > 101 ? this.#read(raw) : undefined;
      this.#setAlarm();
      if (headers !== undefined) this.#handler?.onInterim?.(status, headers);
    });
    stream.on('trailers', (_fields: unknown, _flags: number, raw: string[] = []) => {
      this.#responseTrailers = this.#read(raw);
    });
    stream.on('wantTrailers', () => {
      if (this.#sending || stream.closed) return;
      sendFields({}, this.#requestTrailers, (fields) => stream.sendTrailers(fields));
    });
    stream.on('drain', () => this.#onDrain());
    stream.on('end', () => (input.whole && this.#answered ? this.#complete() : this.#onCut()));
    stream.on('error', () => this.#onCut());
    stream.on('close', () => this.#onCut());
  }

  #onDrain(): void {
    this.#setAlarm();
    if (this.#sending && this.#stream !== undefined) this.#handler?.onWritable();
  }

  #onResponse(head: IncomingHttpHeaders, raw: string[], ended: boolean): void {
    this.#answered = this.#session.proven = true;
    this.#setAlarm();
    const headers = this.#read(raw);
    if (headers === undefined) return;
    const status = Number(head[':status']);
    // A length would keep gRPC's trailers from a client that speaks HTTP/1.1.
    let length = isGrpc(headers) ? -1 : Number(head['content-length'] ?? -1);
    if (forbidsBody(status) || (ended && this.#request.method !== 'HEAD')) length = 0;
    this.#handler?.onResponse(status, headers, length);
  }

  #handOver(stream: ClientHttp2Stream, raw: string[]): void {
    const headers = this.#read(raw);
    const handler = this.#handler;
    if (headers === undefined || handler === undefined) return;
    this.#session.proven = true;
    this.#handler = undefined;
    this.#alarm.dispose();
    stream.on('close', () => this.#session.leave(this));
    completeHandshake(this.#request, headers);
    handler.onUpgrade(headers, stream);
  }

  #read(raw: string[]): HeaderList | undefined {
    try {
      return readFields(raw);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      return void this.#fail('partial', `the backend's response is malformed: ${error.message}`);
    }
  }

  #complete(): void {
    const handler = this.#handler;
    this.abort();
    handler?.onEnd(this.#responseTrailers);
  }

  #onCut(): void {
    if (this.#handler === undefined) return;
    const session = this.#session;
    const { id = Infinity, rstCode } = this.#stream!;
    const isLost = session.failure !== undefined || session.connection!.destroyed;
    const reason = isLost
      ? (session.failure ?? 'the backend closed the connection')
      : `the backend reset the stream (code ${rstCode})`;
    if (this.#answered) return this.#fail('partial', reason);
    if (rstCode !== constants.NGHTTP2_REFUSED_STREAM && id <= session.lastStreamId) {
      return this.#fail('unanswered', reason, false, isLost && this.#wasKept && !this.#isResend);
    }
    session.retire();
    this.#failUnsent('the backend refused the stream');
  }

  /** It is sent again for nothing once, and after that only while the backend is seen to answer others. */
  #failUnsent(reason: string): void {
    this.#fail('unsent', reason, false, !this.#isResend || this.#session.proven);
  }

  #fail(stage: FailureStage, reason: string, timedOut = false, stale = false): void {
    const handler = this.#handler;
    this.abort();
    handler?.onFailure({ stage, timedOut, stale, reason });
  }
}
