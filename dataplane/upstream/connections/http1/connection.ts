import type { Socket } from 'node:net';
import type { Timeouts } from '../../../model/model.ts';
import { BodyDecoder, CHUNKED, UNTIL_CLOSE } from '../../../wire/http1/body-decoder.ts';
import { lastChunk } from '../../../wire/http1/field-lines.ts';
import { HeadReader } from '../../../wire/http1/head-reader.ts';
import {
  forbidsBody,
  idleLimitOf,
  MAX_RESPONSE_HEAD_BYTES,
  parseResponseHead,
  type ResponseHead,
} from '../../../wire/http1/response-head.ts';
import { isOffered } from '../../../wire/http1/upgrade.ts';
import type { HeaderList } from '../../../wire/message/headers.ts';
import { ProtocolError } from '../../../wire/message/protocol-error.ts';
import { Alarm } from '../../../wire/socket/alarm.ts';
import { Outbox } from '../../../wire/socket/outbox.ts';
import { readPastWriteErrors } from '../../../wire/socket/read-past-write-errors.ts';
import type { Dialer } from '../dialer.ts';
import { nextReadBuffer, readBuffer } from '../read-buffer.ts';
import type { FailureStage, UpstreamCall, UpstreamHandler, UpstreamRequest } from '../transport.ts';
import { requestHead } from './request-head.ts';

export interface ConnectionOwner {
  /** Offers a connection whose call is over. Returns for how long it may idle; 0 to close it. */
  keep(connection: ClientConnection): number;
  forget(connection: ClientConnection): void;
}

/** One HTTP/1.1 connection to a backend, and the call that it carries now. */
export class ClientConnection implements UpstreamCall {
  readonly serverName: string;
  requests = 0;
  readonly #owner: ConnectionOwner;
  readonly #socket: Socket;
  readonly #outbox: Outbox;
  readonly #alarm = new Alarm(this);
  readonly #heads = new HeadReader(MAX_RESPONSE_HEAD_BYTES, 'response');
  readonly #body = new BodyDecoder('response');
  /** Set on a connection that may be handed over as a stream, which one that reads into `readBuffer` cannot. */
  readonly #onStreamData: ((chunk: Buffer) => void) | undefined;
  #open = false;
  #hasSentBody = false;
  #keepAliveHint: string | undefined;
  #idleLimit = Infinity;

  #handler: UpstreamHandler | undefined;
  #timeouts: Timeouts | undefined;
  #offer: string | undefined;
  #unsentHead = '';
  #flushedBefore = 0;
  #isHead = false;
  #chunked = false;
  #sending = false;
  #paused = false;
  #answered = false;
  #inBody = false;
  #reusable = false;

  constructor(owner: ConnectionOwner, dialer: Dialer, serverName: string, upgrading: boolean) {
    this.serverName = serverName;
    this.#owner = owner;
    const callback = (length: number): boolean => {
      this.#read(readBuffer, length);
      return true;
    };
    const socket = dialer.dial(serverName, upgrading ? undefined : { buffer: nextReadBuffer, callback });
    this.#socket = socket;
    this.#outbox = new Outbox(socket);
    if (upgrading) {
      this.#onStreamData = (chunk) => this.#read(chunk, chunk.length);
      socket.on('data', this.#onStreamData);
    }
    socket.setNoDelay(true);
    socket.on(dialer.secure ? 'secureConnect' : 'connect', () => this.#onOpen());
    socket.on('drain', () => this.#onDrain());
    socket.on('end', () => this.#onEnd());
    socket.on('error', (error: NodeJS.ErrnoException) => {
      this.#fail(`${this.#open ? 'the connection to' : 'connecting to'} the backend failed (${error.code ?? 'error'})`);
    });
    socket.on('close', () => this.#fail('the backend closed the connection'));
  }

  get writable(): boolean {
    return this.#open && !this.#outbox.backedUp;
  }

  begin(request: UpstreamRequest, handler: UpstreamHandler): void {
    this.requests++;
    this.#handler = handler;
    this.#timeouts = request.timeouts;
    this.#flushedBefore = this.#outbox.flushed;
    this.#isHead = request.method === 'HEAD';
    this.#chunked = request.bodyLength === -1;
    this.#sending = request.bodyLength !== 0;
    this.#answered = this.#inBody = false;
    this.#offer = request.upgrade;
    if (this.#sending && !this.#hasSentBody) {
      this.#hasSentBody = true;
      readPastWriteErrors(this.#socket);
    }
    if (this.#open) this.#outbox.writeText(requestHead(request));
    else this.#unsentHead = requestHead(request);
    this.#setAlarm();
  }

  write(chunk: Buffer): boolean {
    if (this.#chunked) this.#outbox.writeChunk(chunk, false);
    else this.#outbox.writeBytes(chunk, false);
    this.#setAlarm();
    return !this.#outbox.backedUp;
  }

  end(trailers: HeaderList | undefined): void {
    if (this.#chunked) this.#outbox.writeText(lastChunk(trailers));
    this.#sending = false;
    this.#setAlarm();
  }

  pause(): void {
    this.#paused = true;
    this.#socket.pause();
    this.#setAlarm();
  }

  resume(): void {
    if (!this.#paused) return;
    this.#paused = false;
    this.#socket.resume();
    this.#setAlarm();
  }

  abort(): void {
    this.#handler = undefined;
    this.#alarm.dispose();
    this.#owner.forget(this);
    this.#socket.destroy();
  }

  onAlarm(): void {
    if (!this.#open) this.#fail('connecting to the backend timed out', true);
    else if (this.#outbox.backedUp) this.#fail('sending to the backend timed out', true);
    else this.#fail('reading from the backend timed out', true);
  }

  /** Times the backend only while it is the one being waited for. */
  #setAlarm(): void {
    const timeouts = this.#timeouts!;
    if (!this.#open) this.#alarm.set(timeouts.connect * 1000);
    else if (this.#paused) this.#alarm.clear();
    else if (this.#outbox.backedUp) this.#alarm.set(timeouts.send * 1000);
    else if (this.#sending) this.#alarm.clear();
    else this.#alarm.set(timeouts.read * 1000);
  }

  #onOpen(): void {
    this.#open = true;
    this.#outbox.writeText(this.#unsentHead);
    this.#unsentHead = '';
    this.#onDrain();
  }

  #onDrain(): void {
    if (this.#handler === undefined) return;
    this.#setAlarm();
    if (this.#sending) this.#handler.onWritable();
  }

  #onEnd(): void {
    if (this.#handler !== undefined && this.#inBody && this.#body.endsAtClose) this.#complete(false);
    else if (this.#handler !== undefined || this.#onStreamData === undefined) {
      this.#fail('the backend closed the connection');
    }
  }

  #read(bytes: Buffer, end: number): void {
    const handler = this.#handler;
    // Bytes that no request asked for would be taken for the next client's response.
    if (handler === undefined || this.#outbox.flushed === this.#flushedBefore) {
      return this.#fail('the backend sent bytes unasked');
    }
    this.#answered = true;
    try {
      const offset = this.#inBody ? 0 : this.#readHead(handler, bytes, end);
      if (this.#handler !== handler) return;
      if (this.#inBody) this.#readBody(handler, bytes, offset, end);
      else this.#setAlarm();
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.#fail(`the backend's response is malformed: ${error.message}`);
    }
  }

  /** Returns where it stopped. */
  #readHead(handler: UpstreamHandler, bytes: Buffer, end: number): number {
    for (let offset = 0; offset < end;) {
      const lines = this.#heads.read(bytes, offset, end);
      if (lines === undefined) break;
      offset = this.#heads.offset;
      const head = parseResponseHead(lines);
      if (head.status >= 200) this.#beginResponse(handler, head);
      else if (head.status === 101) this.#handOver(handler, head, bytes.subarray(offset, end));
      // The client's Expect is met by the listener, so a 100 is not passed on.
      else if (head.status !== 100) handler.onInterim?.(head.status, head.section.headers);
      if (this.#inBody || this.#handler !== handler) return offset;
    }
    return end;
  }

  #beginResponse(handler: UpstreamHandler, { status, reason, section, keepAlive }: ResponseHead): void {
    const empty = forbidsBody(status);
    if (empty || this.#isHead) this.#body.begin(0);
    else if (section.chunked) this.#body.begin(CHUNKED);
    else this.#body.begin(section.contentLength === -1 ? UNTIL_CLOSE : section.contentLength);
    this.#inBody = true;
    this.#reusable = keepAlive && this.#onStreamData === undefined;
    if (section.keepAliveHint !== undefined && section.keepAliveHint !== this.#keepAliveHint) {
      this.#keepAliveHint = section.keepAliveHint;
      this.#idleLimit = idleLimitOf(section.keepAliveHint);
    }
    if (status === 426 && section.upgrade !== undefined) section.headers.append('Upgrade', section.upgrade);
    handler.onResponse(status, section.headers, empty ? 0 : section.contentLength, reason);
  }

  #readBody(handler: UpstreamHandler, bytes: Buffer, offset: number, end: number): void {
    const body = this.#body;
    while (offset < end && !body.done) {
      const chunk = body.next(bytes, offset, end);
      offset = body.offset;
      if (chunk !== undefined) handler.onData(chunk);
      if (this.#handler !== handler) return;
    }
    if (body.done) this.#complete(this.#reusable && offset === end);
    else this.#setAlarm();
  }

  #complete(reusable: boolean): void {
    const handler = this.#handler!;
    this.resume();
    this.#handler = undefined;
    const settled = !this.#sending && this.#outbox.flushed === this.#outbox.accepted && !this.#outbox.backedUp;
    // A backend that lets a bare LF through may have let a second response through with it.
    const isSound = !this.#heads.sawBareLf && !this.#body.sawBareLf;
    const idleMs = reusable && settled && isSound ? Math.min(this.#idleLimit, this.#owner.keep(this)) : 0;
    if (idleMs > 0) this.#alarm.set(idleMs);
    else this.abort();
    handler.onEnd(this.#body.trailers);
  }

  #handOver(handler: UpstreamHandler, { section, reason }: ResponseHead, rest: Buffer): void {
    const offer = this.#offer;
    if (this.#onStreamData === undefined || offer === undefined || !isOffered(section.upgrade ?? offer, offer)) {
      throw new ProtocolError('it switches to a protocol that was not asked for');
    }
    // The rest of a sized body goes through the tunnel as it is. The client's chunks would not fit the ones sent so far.
    if (this.#sending && this.#chunked) throw new ProtocolError('it switches protocols within a chunked request body');
    section.headers.append('Upgrade', section.upgrade ?? offer);
    this.#outbox.flush();
    this.#socket.allowHalfOpen = true;
    this.#handler = undefined;
    this.#alarm.dispose();
    this.#socket.off('data', this.#onStreamData).pause();
    if (rest.length > 0) this.#socket.unshift(rest);
    handler.onUpgrade(section.headers, this.#socket, reason);
  }

  #fail(reason: string, timedOut = false): void {
    const handler = this.#handler;
    this.abort();
    handler?.onFailure({
      stage: this.#failureStage(),
      timedOut,
      reason,
      stale: this.requests > 1 && !timedOut && !this.#answered,
    });
  }

  #failureStage(): FailureStage {
    if (this.#answered) return 'partial';
    return this.#outbox.flushed === this.#flushedBefore ? 'unsent' : 'unanswered';
  }
}
