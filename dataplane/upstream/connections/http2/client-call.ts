import { forbidsBody } from '../../../wire/http1/response-head.ts';
import * as errors from '../../../wire/http2/errors.ts';
import { MAX_WINDOW } from '../../../wire/http2/frames.ts';
import { isGrpc } from '../../../wire/http2/grpc.ts';
import { encodeFields } from '../../../wire/http2/hpack/encoder.ts';
import type { Field } from '../../../wire/http2/hpack/field.ts';
import { readResponseFields, readResponseHead } from '../../../wire/http2/response-head.ts';
import { StreamInput } from '../../../wire/http2/stream-input.ts';
import { type OutputEvents, StreamOutput } from '../../../wire/http2/stream-output.ts';
import type { HeaderList } from '../../../wire/message/headers.ts';
import { ProtocolError } from '../../../wire/message/protocol-error.ts';
import { Alarm } from '../../../wire/socket/alarm.ts';
import type { FailureStage, UpstreamCall, UpstreamHandler, UpstreamRequest } from '../transport.ts';
import type { ClientSession, SessionUser } from './client-session.ts';
import { requestHead } from './request-head.ts';
import { StreamSocket } from './stream-socket.ts';
import { completeHandshake, isWebSocketHandshake } from './websocket.ts';

/** One request to a backend, on a stream of a shared connection. */
export class ClientCall implements UpstreamCall, SessionUser, OutputEvents {
  /** 0 until the stream is open. */
  id = 0;
  readonly #session: ClientSession;
  readonly #request: UpstreamRequest;
  readonly #isResend: boolean;
  readonly #wasKept: boolean;
  readonly #alarm = new Alarm(this);
  /** Undefined once the call is over. */
  #handler: UpstreamHandler | undefined;
  #output: StreamOutput | undefined;
  /** Exists from the response's head on. */
  #input: StreamInput | undefined;
  #sending: boolean;
  #paused = false;
  #isConnect = false;
  #isTunnel = false;
  /** Whether each side has closed its half of the stream. Unless both have, leaving it takes a reset. */
  #sentEnd = false;
  #receivedEnd = false;

  constructor(session: ClientSession, request: UpstreamRequest, handler: UpstreamHandler, isResend: boolean) {
    this.#session = session;
    this.#request = request;
    this.#handler = handler;
    this.#isResend = isResend;
    this.#wasKept = session.proven;
    this.#sending = request.bodyLength !== 0;
    session.join(this);
    if (session.isOpen) this.#openStream();
    this.#setAlarm();
  }

  get writable(): boolean {
    return this.#output?.waiting === false;
  }

  write(chunk: Buffer): boolean {
    if (this.#handler === undefined || !this.#sending) return true;
    const writable = this.#output!.writeData(chunk, false);
    this.#setAlarm();
    return writable;
  }

  end(trailers: HeaderList | undefined): void {
    if (this.#handler === undefined || !this.#sending) return;
    this.#sending = false;
    this.#output!.end(trailers === undefined ? '' : encodeFields(trailers));
    this.#setAlarm();
  }

  pause(): void {
    this.#paused = true;
    this.#setAlarm();
  }

  resume(): void {
    this.#paused = false;
    this.#passHeld();
    this.#askForMore();
    this.#setAlarm();
  }

  abort(): void {
    if (this.#handler === undefined) return;
    this.#handler = undefined;
    this.#alarm.dispose();
    this.#output?.discard();
    this.#input?.take();
    if (this.id !== 0 && !(this.#sentEnd && this.#receivedEnd)) this.#session.writer.reset(this.id, errors.CANCEL);
    this.#session.leave(this);
  }

  onOpen(): void {
    if (this.#handler === undefined) return;
    this.#openStream();
    this.onDrain();
  }

  onNoRoom(): void {
    this.#fail('unsent', 'the backend takes no more streams', false, true);
  }

  onFields(fields: Field[], ends: boolean): void {
    try {
      if (this.#input === undefined) return this.#onHead(fields, ends);
      if (!ends) throw new ProtocolError('its trailers do not end it');
      this.#complete(readResponseFields(fields, 0));
    } catch (error) {
      this.#onBadInput(error);
    }
  }

  onData(data: Buffer, cost: number, ends: boolean): void {
    const input = this.#input;
    try {
      if (input === undefined) throw new ProtocolError('its body comes before its head');
      if (!input.charge(cost)) throw new ProtocolError('it is sent past the flow-control window');
      if (this.#paused) input.hold(data);
      else input.count(data);
      if (!this.#paused && data.length > 0) this.#handler!.onData(data);
      if (ends) return this.#complete(undefined);
    } catch (error) {
      return this.#onBadInput(error);
    }
    this.#askForMore();
    // A frame with nothing in it is no progress, and must not put the timeout off.
    if (data.length > 0) this.#setAlarm();
  }

  raiseWindow(increment: number): void {
    const output = this.#output!;
    if (output.window + increment > MAX_WINDOW) this.#onBadInput(new ProtocolError('its window is too large'));
    else output.window += increment;
  }

  onReset(code: number): void {
    this.#sentEnd = this.#receivedEnd = true;
    if (code === errors.REFUSED_STREAM && this.#input === undefined) {
      this.#session.retire();
      // It is sent again for nothing once, and after that only while the backend is seen to answer others.
      return this.#fail('unsent', 'the backend refused the stream', false, !this.#isResend || this.#session.proven);
    }
    this.#fail(this.#stage, `the backend reset the stream (code ${code})`);
  }

  onLost(reason: string): void {
    if (this.id === 0) return this.#fail('unsent', reason);
    this.#fail(this.#stage, reason, false, this.#input === undefined && this.#wasKept && !this.#isResend);
  }

  onDrain(): void {
    this.#setAlarm();
    if (this.#sending) this.#handler?.onWritable();
  }

  onSent(): void {
    this.#sentEnd = true;
  }

  onOverflow(): void {
    this.#fail(this.#stage, 'no memory is free for a slow backend');
  }

  onAlarm(): void {
    // The whole connection may be dead, and nothing else would show it.
    this.#session.retire();
    if (this.id === 0) return this.#fail('unsent', 'connecting to the backend timed out', true);
    this.#fail(this.#stage, `${this.#output!.waiting ? 'sending to' : 'reading from'} the backend timed out`, true);
  }

  get #stage(): FailureStage {
    return this.#input === undefined ? 'unanswered' : 'partial';
  }

  /** Either direction keeps the call alive, since a stream may flow one way for long. A tunnel times itself. */
  #setAlarm(): void {
    if (this.#handler === undefined) return;
    const { connect, send, read } = this.#request.timeouts;
    if (this.#output === undefined) this.#alarm.set(connect * 1000);
    else if (this.#paused || this.#isTunnel) this.#alarm.clear();
    else this.#alarm.set((this.#output.waiting ? send : read) * 1000);
  }

  #openStream(): void {
    const session = this.#session;
    this.#isConnect = session.takesConnect && isWebSocketHandshake(this.#request);
    this.#sentEnd = !this.#sending && !this.#isConnect;
    this.id = session.openStream(this, requestHead(this.#request, session.scheme, this.#isConnect), this.#sentEnd);
    this.#output = new StreamOutput(this.id, session.streamWindow, session.writer, this);
  }

  #onHead(fields: Field[], ends: boolean): void {
    const { status, headers, contentLength } = readResponseHead(fields);
    this.#setAlarm();
    if (status < 200) {
      if (ends || status === 101) throw new ProtocolError(`it cannot end at the status ${status}`);
      if (status !== 100) this.#handler!.onInterim?.(status, headers);
      return;
    }
    const { writer, memory } = this.#session;
    const isHead = this.#request.method === 'HEAD';
    const hasBody = !isHead && !forbidsBody(status);
    if (ends && hasBody && contentLength > 0) throw new ProtocolError('the body is shorter than Content-Length');
    this.#session.proven = true;
    this.#receivedEnd = ends;
    this.#input = new StreamInput(this.id, hasBody ? contentLength : 0, writer, memory);
    if (this.#isConnect && status < 300) {
      this.#handOver(headers);
    } else {
      // A length would keep gRPC's trailers from a client that speaks HTTP/1.1.
      const length = isGrpc(headers) ? -1 : contentLength;
      this.#handler!.onResponse(status, headers, forbidsBody(status) || (ends && !isHead) ? 0 : length);
    }
    if (ends) this.#complete(undefined);
  }

  #handOver(headers: HeaderList): void {
    const handler = this.#handler!;
    const socket = new StreamSocket(this);
    this.#handler = socket;
    this.#isTunnel = this.#sending = true;
    this.#setAlarm();
    completeHandshake(this.#request, headers);
    handler.onUpgrade(headers, socket);
  }

  #passHeld(): void {
    const held = this.#input?.take();
    if (held !== undefined) this.#handler?.onData(held);
  }

  #askForMore(): void {
    if (this.#handler !== undefined && !this.#paused) this.#input?.askForMore();
  }

  /** What is held, at most one window, goes on even while paused, so that the stream is free for another call. */
  #complete(trailers: HeaderList | undefined): void {
    if (this.#handler === undefined) return;
    this.#receivedEnd = true;
    this.#input!.checkEnd();
    this.#passHeld();
    const handler = this.#handler as UpstreamHandler | undefined;
    this.abort();
    handler?.onEnd(trailers);
  }

  #onBadInput(error: unknown): void {
    if (!(error instanceof ProtocolError || error instanceof errors.MalformedError)) throw error;
    const isOwnLimit = error instanceof ProtocolError && error.status === 503;
    this.#fail('partial', isOwnLimit ? error.message : `the backend's response is malformed: ${error.message}`);
  }

  #fail(stage: FailureStage, reason: string, timedOut = false, stale = false): void {
    const handler = this.#handler;
    this.abort();
    handler?.onFailure({ stage, timedOut, stale, reason });
  }
}
