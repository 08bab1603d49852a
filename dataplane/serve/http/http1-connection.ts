import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Downstream } from '../../proxy/exchange/downstream.ts';
import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import { errorReply } from '../../proxy/exchange/replies.ts';
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import { BodyDecoder } from '../../wire/http1/body-decoder.ts';
import { HeadReader } from '../../wire/http1/head-reader.ts';
import { parseRequestHead, type RequestHead } from '../../wire/http1/request-head.ts';
import { ResponseWriter } from '../../wire/http1/response-writer.ts';
import { HeaderList } from '../../wire/message/headers.ts';
import { ProtocolError } from '../../wire/message/protocol-error.ts';
import { Inbox, type InboxOwner } from '../../wire/node-internals/inbox.ts';
import { Alarm } from '../../wire/socket/alarm.ts';
import { Outbox } from '../../wire/socket/outbox.ts';
import { connectionInfo } from '../connections/connection-info.ts';
import type { ClientConnection } from '../connections/connections.ts';
import type { HttpService } from './service.ts';

/** Input is read this far ahead of its use, so that a client that leaves is noticed. */
const MAX_READ_AHEAD = 64 * 1024;
/** An unread request body up to this size is skipped, to keep the connection. */
const MAX_SKIPPED_BODY = 1024 * 1024;
/** Closing with input unread sends a reset, which can wipe out the response; so input is dropped for a while first. */
const LINGER_MS = 5000;
/** A client that goes on sending, as one does that reads only after its upload, gets this long in all. */
const MAX_LINGER_MS = 30_000;

/** How HTTP/2 with prior knowledge opens. It reads as a head, so looking for it costs other requests nothing. */
const HTTP2_PREFACE = 'PRI * HTTP/2.0\r\n\r\n';

type State = 'idle' | 'serving' | 'skipping-body' | 'closing' | 'handed-over';

/** One client's HTTP/1.x connection. It serves one request at a time; pipelined ones wait their turn. */
export class Http1Connection implements Downstream, ClientConnection, InboxOwner {
  readonly connection: ConnectionInfo;
  readonly #socket: Socket;
  readonly #service: HttpService;
  readonly #inbox: Inbox;
  readonly #outbox: Outbox;
  readonly #writer: ResponseWriter;
  readonly #heads: HeadReader;
  readonly #body = new BodyDecoder();
  readonly #alarm = new Alarm(this);

  #state: State = 'idle';
  #input: Buffer | undefined;
  #offset = 0;
  #end = 0;
  /** Whether `input` is still the buffer that the next read of any client overwrites. */
  #inputLent = false;
  #pumping = false;
  #socketPaused = false;
  #timingHead = false;
  #request: RequestHead | undefined;
  #exchange: LiveExchange | undefined;
  #bodyWanted = false;
  #owesContinue = false;
  #mustClose = false;
  #received = 0;
  #sentBefore = 0;
  /** The socket's own counts when it was handed over. From then on, only the socket sees what passes. */
  #atTakeOver: { read: number; written: number } | undefined;
  #skipLimit = 0;
  #lingerUntil = 0;

  constructor(socket: Socket, service: HttpService) {
    this.connection = connectionInfo(socket);
    this.#socket = socket;
    this.#service = service;
    this.#outbox = new Outbox(socket);
    this.#writer = new ResponseWriter(this.#outbox);
    this.#heads = new HeadReader(service.settings.maxHeadBytes);
    this.#alarm.set(service.settings.headTimeoutMs);
    this.#inbox = new Inbox(socket, this);
    socket.on('drain', () => this.#onDrain());
    socket.on('end', () => this.#onEnd());
    socket.on('error', () => socket.destroy());
    socket.on('close', () => this.#onClose());
  }

  get bytesReceived(): number {
    return this.#received + (this.#atTakeOver === undefined ? 0 : this.#socket.bytesRead - this.#atTakeOver.read);
  }

  get bytesSent(): number {
    const tunnelled = this.#atTakeOver === undefined ? 0 : this.#socket.bytesWritten - this.#atTakeOver.written;
    return this.#outbox.accepted - this.#sentBefore + tunnelled;
  }

  readBody(): void {
    if (this.#owesContinue) this.#outbox.writeText('HTTP/1.1 100 Continue\r\n\r\n');
    this.#owesContinue = false;
    this.#bodyWanted = true;
    this.#pump();
  }

  pauseBody(): void {
    this.#bodyWanted = false;
    this.#setAlarm();
  }

  writeInterim(status: number, headers: HeaderList): void {
    if (this.#request!.httpVersion === '1.1' && !this.#outbox.backedUp) this.#writer.writeInterim(status, headers);
  }

  writeHead(status: number, headers: HeaderList, bodyLength: number, reason?: string): void {
    const request = this.#request!;
    // A client that was never told to continue may or may not send its body, so nothing after it can be trusted.
    const bodyInTheWay =
      !this.#body.done &&
      (this.#owesContinue || ((status >= 300 || !this.#bodyWanted) && request.bodyLength > MAX_SKIPPED_BODY));
    this.#owesContinue = false;
    const keep = request.keepAlive && !bodyInTheWay && !this.#mustClose && !this.#service.draining;
    this.#writer.begin(request, status, headers, bodyLength, keep, reason);
  }

  write(chunk: Buffer, lent: boolean): boolean {
    this.#writer.write(chunk, lent);
    if (!this.#outbox.backedUp) return true;
    this.#setAlarm();
    return false;
  }

  end(trailers: HeaderList | undefined): void {
    const { keepAlive, bodyLength } = this.#request!;
    this.#writer.end(trailers);
    this.#exchange = this.#request = undefined;
    // A client that asked to close and sent nothing more has nothing on its way to linger for.
    if (!keepAlive && bodyLength === 0 && this.#input === undefined) return this.#close(0);
    if (!this.#writer.reusable || this.#mustClose) return this.#close();
    this.#state = this.#body.done ? 'idle' : 'skipping-body';
    this.#skipLimit = this.#received + MAX_SKIPPED_BODY;
    this.#setAlarm();
    // Not at once: the exchange that just ended has still to read its byte counts and be logged.
    if (this.#input !== undefined && !this.#pumping) this.#pumpLater();
  }

  abort(): void {
    this.#exchange = undefined;
    if (!this.#writer.endsAtClose) return this.#close();
    this.#state = 'closing';
    if (this.connection.tls === undefined) this.#socket.resetAndDestroy();
    else this.#socket.destroy();
  }

  takeOver(): Duplex {
    this.#state = 'handed-over';
    this.#alarm.dispose();
    this.#outbox.flush();
    const unread = this.#input?.subarray(this.#offset, this.#end);
    this.#input = undefined;
    this.#atTakeOver = { read: this.#socket.bytesRead - (unread?.length ?? 0), written: this.#socket.bytesWritten };
    return this.#inbox.release(unread);
  }

  closeWhenIdle(): void {
    this.#mustClose = true;
    if (this.#state === 'idle' && !this.#heads.started && this.#input === undefined) this.#close(0);
  }

  destroy(): void {
    this.#socket.destroy();
  }

  onAlarm(): void {
    if (this.#state === 'closing' || this.#outbox.backedUp) this.#socket.destroy();
    else if (this.#state === 'serving') this.#refuse(new ProtocolError('the request body did not come in time', 408));
    else if (this.#heads.started) this.#refuse(new ProtocolError('the request head did not come in time', 408));
    else this.#close();
  }

  onBytes(bytes: Buffer, end: number): void {
    if (this.#state === 'closing') return this.#lingerOn();
    const waiting = this.#input?.subarray(this.#offset, this.#end);
    this.#inputLent = waiting === undefined;
    this.#input = waiting === undefined ? bytes : Buffer.concat([waiting, bytes.subarray(0, end)]);
    this.#offset = 0;
    this.#end = (waiting?.length ?? 0) + end;
    this.#pump();
  }

  #keepInput(): void {
    if (!this.#inputLent || this.#input === undefined) return;
    this.#input = Buffer.from(this.#input.subarray(this.#offset, this.#end));
    this.#inputLent = false;
    this.#offset = 0;
    this.#end = this.#input.length;
  }

  #pumpLater(): void {
    setImmediate(() => this.#pump());
  }

  /** Uses as much input as the state allows. Calls from within are absorbed by the loop. */
  #pump(): void {
    if (this.#pumping) return;
    this.#pumping = true;
    try {
      while (this.#input !== undefined && this.#step(this.#input)) {
        if (this.#input !== undefined && this.#offset >= this.#end) this.#input = undefined;
      }
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      this.#refuse(error);
    } finally {
      this.#pumping = false;
      this.#keepInput();
    }
    if (this.#state === 'closing' || this.#state === 'handed-over') return;
    this.#setSocketPaused(this.#input !== undefined && this.#end - this.#offset >= MAX_READ_AHEAD);
    this.#setAlarm();
  }

  /** False when the input has to wait. */
  #step(input: Buffer): boolean {
    if (this.#state === 'idle' && !this.#outbox.backedUp) this.#readHead(input);
    else if (this.#state === 'skipping-body' || this.#awaitsBody()) this.#readBodyPiece();
    else return false;
    return true;
  }

  #awaitsBody(): boolean {
    return this.#state === 'serving' && this.#bodyWanted && !this.#body.done;
  }

  #readHead(input: Buffer): void {
    const lines = this.#heads.read(input, this.#offset, this.#end);
    this.#offset = this.#heads.offset;
    if (lines === undefined) return;
    const { text } = lines;
    if (text === HTTP2_PREFACE && this.#outbox.accepted === 0) return this.#switchToHttp2();
    this.#timingHead = false;
    this.#received = text.length;
    this.#sentBefore = this.#outbox.accepted;
    const request = (this.#request = parseRequestHead(lines));
    this.#body.begin(request.bodyLength);
    this.#bodyWanted = false;
    this.#owesContinue = request.expectsContinue;
    this.#exchange = this.#service.open(request, this);
    this.#state = 'serving';
    this.#service.run(this.#exchange);
  }

  #switchToHttp2(): void {
    this.takeOver().unshift(Buffer.from(HTTP2_PREFACE));
    this.#service.serveHttp2(this.#socket);
    this.#service.forget(this);
  }

  #readBodyPiece(): void {
    this.#keepInput();
    const chunk = this.#body.gather(this.#input!, this.#offset, this.#end);
    this.#received += this.#body.offset - this.#offset;
    this.#offset = this.#body.offset;
    if (this.#state === 'skipping-body') {
      if (this.#body.done) this.#state = 'idle';
      else if (this.#received > this.#skipLimit) this.#close();
      return;
    }
    if (chunk !== undefined) this.#exchange?.onBody(chunk);
    if (this.#body.done) this.#exchange?.onBodyEnd(this.#body.trailers);
  }

  #refuse(error: ProtocolError): void {
    this.#mustClose = true;
    if (this.#exchange !== undefined) {
      this.#input = undefined;
      this.#bodyWanted = false;
      return this.#exchange.onRequestError(error.status, error.message);
    }
    if (this.#state === 'idle') {
      const body = Buffer.from(errorReply(error.status, error.message).body as string);
      const headers = HeaderList.from({ 'Content-Type': 'application/json' });
      this.#writer.begin(this.#request, error.status, headers, body.length, false);
      this.#writer.write(body, false);
    }
    this.#close();
  }

  /** Times the client only while it is the one being waited for. */
  #setAlarm(): void {
    const { settings } = this.#service;
    if (this.#outbox.backedUp || this.#state === 'skipping-body' || this.#awaitsBody()) {
      this.#alarm.set(settings.clientTimeoutMs);
    } else if (this.#state !== 'idle') {
      this.#alarm.clear();
    } else if (!this.#heads.started) {
      this.#alarm.set(settings.keepAliveTimeoutMs);
    } else if (!this.#timingHead) {
      // Set once for the whole head, or a byte now and then would hold the connection for ever.
      this.#timingHead = true;
      this.#alarm.set(settings.headTimeoutMs);
    }
  }

  #setSocketPaused(paused: boolean): void {
    if (paused === this.#socketPaused) return;
    this.#socketPaused = paused;
    if (paused) this.#socket.pause();
    else this.#socket.resume();
  }

  #onDrain(): void {
    if (this.#state === 'closing' || this.#state === 'handed-over') return;
    this.#exchange?.onDrain();
    this.#pump();
  }

  /** A client that stops sending cannot be told from one that left, so it is taken to have left. */
  #onEnd(): void {
    if (this.#state === 'handed-over' || this.#state === 'closing') return;
    if (this.#state === 'serving') this.#socket.destroy();
    else this.#close();
  }

  #close(lingerMs = LINGER_MS): void {
    if (this.#state === 'closing') return;
    this.#state = 'closing';
    this.#input = undefined;
    this.#setSocketPaused(false);
    this.#outbox.flush();
    const isSent = this.connection.tls === undefined && this.#socket.writableLength === 0;
    if (lingerMs === 0 && isSent) return void this.#socket.destroy();
    this.#alarm.set(this.#service.settings.clientTimeoutMs);
    this.#socket.end(() => {
      if (this.#socket.destroyed) return;
      this.#alarm.set(lingerMs);
      if (lingerMs > 0) this.#lingerUntil = performance.now() + MAX_LINGER_MS;
    });
  }

  #lingerOn(): void {
    if (performance.now() + LINGER_MS < this.#lingerUntil) this.#alarm.set(LINGER_MS);
  }

  #onClose(): void {
    this.#state = 'closing';
    this.#alarm.dispose();
    this.#service.forget(this);
    this.#exchange?.onClientGone();
    this.#exchange = this.#input = undefined;
  }
}
