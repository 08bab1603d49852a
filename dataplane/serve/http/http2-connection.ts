import type { Socket } from 'node:net';
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import { Budget } from '../../wire/http2/budget.ts';
import * as errors from '../../wire/http2/errors.ts';
import { ConnectionError } from '../../wire/http2/errors.ts';
import { type FrameHandler, FrameReader } from '../../wire/http2/frame-reader.ts';
import { FrameWriter } from '../../wire/http2/frame-writer.ts';
import { DEFAULT_WINDOW, MAX_STREAM_ID, MAX_WINDOW, raisedWindow } from '../../wire/http2/frames.ts';
import type { Field } from '../../wire/http2/hpack/field.ts';
import { MAX_STREAMS, serverSettings, type SettingsChange } from '../../wire/http2/settings.ts';
import { MemoryAccount } from '../../wire/memory/budget.ts';
import { Inbox, type InboxOwner } from '../../wire/node-internals/inbox.ts';
import { Alarm } from '../../wire/socket/alarm.ts';
import { Outbox } from '../../wire/socket/outbox.ts';
import { connectionInfo } from '../connections/connection-info.ts';
import type { ClientConnection } from '../connections/connections.ts';
import { ServerStream, type StreamHost } from './http2-stream.ts';
import type { HttpService } from './service.ts';

/** How long a client has to answer the ping behind a first GOAWAY. */
const CLOSE_GRACE_MS = 1000;
/** How long it has to close after the last. */
const LINGER_MS = 2000;
/** About what a client's kernel takes without the client reading. */
const SURELY_DELIVERED_BYTES = 64 * 1024;
const DRAIN_PING = 'draining';

/** A client is warned first, and requests that it sent before it heard are still served. Then none is taken. */
type State = 'open' | 'warned' | 'finishing' | 'closed';

/** One client's HTTP/2 connection. */
export class Http2Connection implements ClientConnection, InboxOwner, FrameHandler, StreamHost {
  readonly info: ConnectionInfo;
  readonly service: HttpService;
  readonly writer: FrameWriter;
  readonly memory = new MemoryAccount();
  streamWindow = DEFAULT_WINDOW;
  readonly #socket: Socket;
  readonly #outbox: Outbox;
  readonly #reader: FrameReader;
  readonly #alarm = new Alarm(this);
  /** A reset frees its stream at once, so without a bound one connection could start work at any rate. */
  readonly #resets = new Budget(300, 30);
  /** Frames that bring no request any further. */
  readonly #idleFrames = new Budget(1000, 100);
  readonly #streams = new Map<number, ServerStream>();
  /** Opened in the current read. They are served after it, since one that is reset in the same read is worth no work. */
  #opened: ServerStream[] = [];
  #state: State = 'open';
  #lastSeenId = 0;
  #lastTakenId = 0;
  /** Frames may still be on their way to streams up to this one, which the gateway reset or ignored. */
  #lastDroppedId = 0;
  #gainedRoom = false;

  constructor(socket: Socket, service: HttpService) {
    const { maxHeadBytes, headTimeoutMs } = service.settings;
    this.info = connectionInfo(socket);
    this.service = service;
    this.#socket = socket;
    this.#outbox = new Outbox(socket);
    this.#reader = new FrameReader(this, maxHeadBytes);
    this.writer = new FrameWriter(this.#outbox);
    this.writer.open(serverSettings(maxHeadBytes));
    this.#alarm.set(headTimeoutMs);
    socket.on('drain', () => this.writer.onDrain());
    socket.on('end', () => socket.destroy());
    socket.on('error', () => socket.destroy());
    socket.on('close', () => this.#onClose());
    new Inbox(socket, this);
  }

  closeWhenIdle(): void {
    if (this.#state !== 'open') return;
    this.#state = 'warned';
    this.writer.goAway(MAX_STREAM_ID, errors.NO_ERROR, '');
    this.writer.ping(DRAIN_PING, false);
    this.#alarm.set(CLOSE_GRACE_MS);
  }

  destroy(): void {
    this.#socket.destroy();
  }

  onAlarm(): void {
    if (this.#state === 'open') this.closeWhenIdle();
    else if (this.#state === 'warned') this.#takeNoMore();
    else this.destroy();
  }

  onBytes(bytes: Buffer, end: number): void {
    if (this.#state === 'closed') return;
    try {
      this.#reader.read(bytes, end);
      this.writer.checkUnreadAnswers();
    } catch (error) {
      if (!(error instanceof ConnectionError)) throw error;
      return this.#fail(error.code, error.message);
    }
    if (this.#gainedRoom) this.writer.serveWaiters();
    this.#gainedRoom = false;
    if (this.#opened.length === 0) return;
    const opened = this.#opened;
    this.#opened = [];
    for (const stream of opened) stream.serve();
    if (this.service.draining) this.closeWhenIdle();
  }

  onFields(id: number, fields: Field[], ends: boolean): void {
    if (id % 2 === 0) throw new ConnectionError(errors.PROTOCOL_ERROR, "a client's streams have odd numbers");
    if (id > this.#lastSeenId) return this.#openStream(id, fields, ends);
    const stream = this.#streams.get(id);
    if (stream !== undefined) return stream.onTrailers(fields, ends);
    if (id > this.#lastDroppedId) throw new ConnectionError(errors.PROTOCOL_ERROR, `stream ${id} cannot be opened now`);
    this.#countIdleFrame();
  }

  onData(id: number, data: Buffer, cost: number, ends: boolean): void {
    const stream = this.#find(id);
    if (data.length === 0 && (!ends || stream === undefined)) this.#countIdleFrame();
    this.writer.returnWindow(cost);
    if (stream !== undefined) stream.onData(data, cost, ends);
    else if (id > this.#lastDroppedId) this.sendReset(id, errors.STREAM_CLOSED);
  }

  onReset(id: number): void {
    this.#find(id)?.close();
  }

  onSettings({ streamWindow = this.streamWindow, shrinksTable }: SettingsChange): void {
    this.#countIdleFrame();
    const change = streamWindow - this.streamWindow;
    this.streamWindow = streamWindow;
    if (change !== 0)
      for (const { output } of this.#streams.values()) output.window = raisedWindow(output.window, change);
    this.#gainedRoom ||= change > 0;
    this.writer.owesTableSize ||= shrinksTable;
    this.writer.acknowledgeSettings();
  }

  onPing(payload: string, isAnswer: boolean): void {
    if (!isAnswer) this.writer.ping(payload, true);
    else if (payload === DRAIN_PING && this.#state === 'warned') this.#takeNoMore();
  }

  onWindowUpdate(id: number, increment: number): void {
    this.#gainedRoom = true;
    if (id === 0) return void (this.writer.window = raisedWindow(this.writer.window, increment));
    const stream = this.#find(id);
    if (stream === undefined) return;
    if (stream.output.window + increment > MAX_WINDOW) stream.reset(errors.FLOW_CONTROL_ERROR);
    else stream.output.window += increment;
  }

  sendReset(id: number, code: number): void {
    this.#lastDroppedId = Math.max(this.#lastDroppedId, id);
    this.writer.reset(id, code);
  }

  onStreamClose(stream: ServerStream): void {
    this.#streams.delete(stream.id);
    if (stream.answered) {
      this.#resets.earn();
      this.#idleFrames.earn();
    } else if (!this.#resets.spend()) {
      return this.#fail(errors.ENHANCE_YOUR_CALM, 'too many requests were cancelled');
    }
    if (this.#streams.size > 0) return;
    if (this.#state === 'open') this.#alarm.set(this.service.settings.keepAliveTimeoutMs);
    else if (this.#state === 'finishing') this.#finish();
  }

  #openStream(id: number, fields: Field[], ends: boolean): void {
    this.#lastSeenId = id;
    if (this.#state === 'finishing' || this.#state === 'closed') this.#lastDroppedId = id;
    else if (this.#streams.size >= MAX_STREAMS) this.sendReset(id, errors.REFUSED_STREAM);
    if (this.#lastDroppedId === id) return this.#countIdleFrame();
    const stream = new ServerStream(id, this);
    this.#lastTakenId = id;
    this.#streams.set(id, stream);
    this.#opened.push(stream);
    if (this.#state === 'open') this.#alarm.clear();
    stream.onHead(fields, ends);
  }

  #countIdleFrame(): void {
    if (!this.#idleFrames.spend()) throw new ConnectionError(errors.ENHANCE_YOUR_CALM, 'too many frames had no use');
  }

  /** Undefined for a stream that has closed. */
  #find(id: number): ServerStream | undefined {
    if (id % 2 === 1 && id <= this.#lastSeenId) return this.#streams.get(id);
    throw new ConnectionError(errors.PROTOCOL_ERROR, `stream ${id} was never opened`);
  }

  #takeNoMore(): void {
    this.#state = 'finishing';
    this.#alarm.clear();
    this.writer.goAway(this.#lastTakenId, errors.NO_ERROR, '');
    if (this.#streams.size === 0) this.#finish();
  }

  /** The kernel may still hold megabytes for a slow client, and the client's next WINDOW_UPDATE must not meet a reset. */
  #finish(): void {
    const mayBeReading = this.writer.bytesWritten > SURELY_DELIVERED_BYTES;
    this.#close(mayBeReading ? this.service.settings.clientTimeoutMs : LINGER_MS);
  }

  #fail(code: number, reason: string): void {
    if (this.#state === 'closed') return;
    this.writer.goAway(this.#lastTakenId, code, reason);
    this.#close(LINGER_MS);
    for (const stream of this.#streams.values()) stream.close();
  }

  /** Closing with input unread sends a reset, which can wipe out the last responses; so input is dropped for a while. */
  #close(lingerMs: number): void {
    this.#state = 'closed';
    this.#outbox.flush();
    this.#alarm.set(this.service.settings.clientTimeoutMs);
    this.#socket.end(() => {
      if (!this.#socket.destroyed) this.#alarm.set(lingerMs);
    });
  }

  #onClose(): void {
    this.#state = 'closed';
    this.#alarm.dispose();
    this.service.forget(this);
    for (const stream of this.#streams.values()) stream.close();
  }
}
