import type { Socket } from 'node:net';
import { MAX_RESPONSE_HEAD_BYTES } from '../../../wire/http1/response-head.ts';
import * as errors from '../../../wire/http2/errors.ts';
import { ConnectionError } from '../../../wire/http2/errors.ts';
import { type FrameHandler, FrameReader } from '../../../wire/http2/frame-reader.ts';
import { FrameWriter } from '../../../wire/http2/frame-writer.ts';
import { DEFAULT_WINDOW, MAX_STREAM_ID, PREFACE, raisedWindow } from '../../../wire/http2/frames.ts';
import type { Field } from '../../../wire/http2/hpack/field.ts';
import { clientSettings, type SettingsChange } from '../../../wire/http2/settings.ts';
import { MemoryAccount } from '../../../wire/memory/budget.ts';
import { Alarm } from '../../../wire/socket/alarm.ts';
import { Outbox } from '../../../wire/socket/outbox.ts';
import type { Dialer } from '../dialer.ts';
import { readBuffer } from '../read-buffer.ts';

/** The most calls on one connection, unless the backend allows fewer. */
const MAX_STREAMS = 100;
const CLOSE_GRACE_MS = 1000;

/** A call, as its connection sees it. None of these is called from within `join`, or after `leave`. */
export interface SessionUser {
  /** Of its stream; 0 before it has one. */
  readonly id: number;
  /** The backend has shown that it speaks HTTP/2. */
  onOpen(): void;
  /** It opened, but the backend takes fewer calls at once than were waiting for it. */
  onNoRoom(): void;
  onFields(fields: Field[], ends: boolean): void;
  onData(data: Buffer, cost: number, ends: boolean): void;
  onReset(code: number): void;
  raiseWindow(increment: number): void;
  /** The connection has ended. */
  onLost(reason: string): void;
}

/** One HTTP/2 connection to a backend. */
export class ClientSession implements FrameHandler {
  readonly serverName: string;
  readonly scheme: 'http' | 'https';
  readonly writer: FrameWriter;
  /** For what the backend sends ahead of slow clients. */
  readonly memory = new MemoryAccount();
  requests = 0;
  /** Whether the backend has sent its settings, before which no stream is opened. */
  isOpen = false;
  /** Whether the backend has answered any call on it. */
  proven = false;
  /** Whether the backend takes WebSockets, by RFC 8441. */
  takesConnect = false;
  /** What the backend lets a new stream send. */
  streamWindow = DEFAULT_WINDOW;
  readonly #socket: Socket;
  readonly #outbox: Outbox;
  readonly #reader = new FrameReader(this, MAX_RESPONSE_HEAD_BYTES, 'backend');
  readonly #users = new Set<SessionUser>();
  readonly #streams = new Map<number, SessionUser>();
  readonly #alarm = new Alarm(this);
  readonly #idleMs: number;
  readonly #onRetire: () => void;
  #maxStreams = MAX_STREAMS;
  #nextId = 1;
  #connected = false;
  #retired = false;
  #closed = false;
  #gainedRoom = false;

  constructor(dialer: Dialer, serverName: string, idleMs: number, onRetire: () => void) {
    this.serverName = serverName;
    this.scheme = dialer.secure ? 'https' : 'http';
    this.#idleMs = idleMs;
    this.#onRetire = onRetire;
    const callback = (length: number): boolean => (this.#read(length), true);
    const socket = dialer.dial(serverName, { buffer: readBuffer, callback }).setNoDelay(true);
    this.#socket = socket;
    this.#outbox = new Outbox(socket);
    this.writer = new FrameWriter(this.#outbox);
    socket.once(dialer.secure ? 'secureConnect' : 'connect', () => this.#start());
    socket.on('drain', () => this.writer.onDrain());
    socket.on('error', ({ code = 'error' }: NodeJS.ErrnoException) => this.#onLost(code));
    socket.on('end', () => this.#onLost('it closed'));
    socket.on('close', () => this.#onLost('it closed'));
  }

  get hasRoom(): boolean {
    return this.#users.size < this.#maxStreams;
  }

  join(user: SessionUser): void {
    this.requests++;
    this.#users.add(user);
    this.#alarm.clear();
  }

  /** Sends a head at once, even to a socket that is backed up, since streams must open in the order of their ids. */
  openStream(user: SessionUser, head: string, ends: boolean): number {
    const id = this.#nextId;
    this.#nextId += 2;
    this.#streams.set(id, user);
    this.writer.fields(id, head, ends);
    if (this.#nextId > MAX_STREAM_ID - 2 * MAX_STREAMS) this.retire();
    return id;
  }

  leave(user: SessionUser): void {
    this.#users.delete(user);
    this.#streams.delete(user.id);
    if (this.#users.size > 0) return;
    if (this.#retired || !this.isOpen || this.#idleMs === 0) this.retire();
    else this.#alarm.set(this.#idleMs);
  }

  /** Takes no more calls, and closes after those that it has. */
  retire(): void {
    this.#retired = true;
    this.#onRetire();
    if (this.#users.size > 0 || this.#closed) return;
    this.#closed = true;
    if (!this.isOpen) return void this.#socket.destroy();
    this.writer.goAway(0, errors.NO_ERROR, '');
    this.#outbox.flush();
    this.#socket.end();
    this.#alarm.set(CLOSE_GRACE_MS);
  }

  onAlarm(): void {
    if (this.#closed) this.#socket.destroy();
    else this.retire();
  }

  onFields(id: number, fields: Field[], ends: boolean): void {
    this.#find(id)?.onFields(fields, ends);
  }

  onData(id: number, data: Buffer, cost: number, ends: boolean): void {
    this.writer.returnWindow(cost);
    this.#find(id)?.onData(data, cost, ends);
  }

  onReset(id: number, code: number): void {
    this.#find(id)?.onReset(code);
  }

  onSettings({ streamWindow = this.streamWindow, maxStreams, takesConnect, shrinksTable }: SettingsChange): void {
    const change = streamWindow - this.streamWindow;
    this.streamWindow = streamWindow;
    this.#maxStreams = Math.min(maxStreams ?? this.#maxStreams, MAX_STREAMS);
    this.takesConnect ||= takesConnect;
    this.#gainedRoom ||= change > 0;
    this.writer.owesTableSize ||= shrinksTable;
    this.writer.acknowledgeSettings();
    if (change !== 0) for (const user of [...this.#streams.values()]) user.raiseWindow(change);
    if (this.isOpen) return;
    const waiting = [...this.#users];
    this.isOpen = true;
    waiting.forEach((user, index) => (index < Math.max(1, this.#maxStreams) ? user.onOpen() : user.onNoRoom()));
  }

  onPing(payload: string, isAnswer: boolean): void {
    if (!isAnswer) this.writer.ping(payload, true);
  }

  onWindowUpdate(id: number, increment: number): void {
    this.#gainedRoom = true;
    if (id === 0) this.writer.window = raisedWindow(this.writer.window, increment);
    else this.#find(id)?.raiseWindow(increment);
  }

  /** The backend has not acted on later streams, and will not (RFC 9113, section 6.8). */
  onGoAway(lastId: number): void {
    this.retire();
    for (const user of [...this.#streams.values()]) if (user.id > lastId) user.onReset(errors.REFUSED_STREAM);
  }

  #start(): void {
    this.#connected = true;
    this.#outbox.writeText(PREFACE);
    this.writer.open(clientSettings(MAX_RESPONSE_HEAD_BYTES));
  }

  #read(length: number): void {
    if (this.#closed) return;
    try {
      this.#reader.read(readBuffer, length);
      this.writer.checkUnreadAnswers();
    } catch (error) {
      if (!(error instanceof ConnectionError)) throw error;
      this.writer.goAway(0, error.code, error.message);
      this.#outbox.flush();
      return this.#onLost(error.message);
    }
    if (this.#gainedRoom) this.writer.serveWaiters();
    this.#gainedRoom = false;
  }

  /** Undefined for a stream that has closed. */
  #find(id: number): SessionUser | undefined {
    if (id % 2 === 1 && id < this.#nextId) return this.#streams.get(id);
    throw new ConnectionError(errors.PROTOCOL_ERROR, `stream ${id} was never opened`);
  }

  #onLost(cause: string): void {
    let failure = 'the connection to the backend failed';
    if (!this.isOpen)
      failure = this.#connected ? 'the backend did not answer in HTTP/2' : 'connecting to the backend failed';
    this.#closed = true;
    this.retire();
    this.#alarm.dispose();
    this.#socket.destroy();
    for (const user of [...this.#users]) user.onLost(`${failure} (${cause})`);
  }
}
