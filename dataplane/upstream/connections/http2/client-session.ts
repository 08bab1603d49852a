import http2, { type ClientHttp2Session } from 'node:http2';
import type { Socket } from 'node:net';
import { CONNECTION_WINDOW, STREAM_WINDOW } from '../../../wire/http2/settings.ts';
import { Alarm } from '../../../wire/socket/alarm.ts';
import type { Dialer } from '../dialer.ts';

/** Node's own bounds would refuse streams on a busy connection, and heads that HTTP/1.1 accepts. */
const SESSION_OPTIONS = { maxSessionMemory: 64, maxHeaderListPairs: 1024, maxSendHeaderBlockLength: 128 * 1024 };

/** The most calls on one connection, unless the backend allows fewer. */
const MAX_STREAMS = 100;
const CLOSE_GRACE_MS = 1000;

export interface SessionUser {
  /** The backend has shown that it speaks HTTP/2. Never called from within `join`. */
  onOpen(): void;
  /** It opened, but the backend takes fewer calls at once than were waiting for it. */
  onNoRoom(): void;
  /** The connection ended before it opened. */
  onUnreachable(): void;
}

/** One HTTP/2 connection to a backend. */
export class ClientSession {
  readonly serverName: string;
  readonly scheme: 'http' | 'https';
  requests = 0;
  /** Whether the backend has answered any call on it. */
  proven = false;
  /** The last stream that the backend may have acted on, once it has said GOAWAY. */
  lastStreamId = Infinity;
  /** Why the connection ended, once it has. */
  failure: string | undefined;
  readonly #socket: Socket;
  readonly #users = new Set<SessionUser>();
  readonly #alarm = new Alarm(this);
  readonly #idleMs: number;
  readonly #onRetire: () => void;
  #session: ClientHttp2Session | undefined;
  #maxStreams = MAX_STREAMS;
  #open = false;
  #retired = false;

  constructor(dialer: Dialer, serverName: string, idleMs: number, onRetire: () => void) {
    this.serverName = serverName;
    this.scheme = dialer.secure ? 'https' : 'http';
    this.#idleMs = idleMs;
    this.#onRetire = onRetire;
    const socket = dialer.dial(serverName, undefined).setNoDelay(true);
    this.#socket = socket;
    socket.once(dialer.secure ? 'secureConnect' : 'connect', () => this.#start());
    socket.on('error', (error) => this.#onLost(error));
    socket.on('end', () => socket.destroy());
    socket.on('close', () => this.#onLost(undefined));
  }

  get hasRoom(): boolean {
    return this.#users.size < this.#maxStreams;
  }

  /** Undefined until it is open. */
  get connection(): ClientHttp2Session | undefined {
    return this.#open ? this.#session : undefined;
  }

  join(user: SessionUser): void {
    this.requests++;
    this.#users.add(user);
    this.#alarm.clear();
  }

  leave(user: SessionUser): void {
    this.#users.delete(user);
    if (this.#users.size > 0) return;
    if (this.#retired || !this.#open || this.#idleMs === 0) this.retire();
    else this.#alarm.set(this.#idleMs);
  }

  /** Takes no more calls, and closes after those that it has. */
  retire(): void {
    this.#retired = true;
    this.#onRetire();
    if (this.#users.size > 0 || this.#socket.destroyed) return;
    if (!this.#open) return this.#destroy();
    this.#session!.close();
    this.#alarm.set(CLOSE_GRACE_MS);
  }

  onAlarm(): void {
    if (this.#retired) this.#destroy();
    else this.retire();
  }

  #destroy(): void {
    this.#session?.destroy();
    this.#socket.destroy();
  }

  #start(): void {
    const session = http2.connect(`${this.scheme}://backend`, {
      ...SESSION_OPTIONS,
      createConnection: () => this.#socket,
      settings: { enablePush: false, initialWindowSize: STREAM_WINDOW },
    });
    this.#session = session;
    session.on('remoteSettings', ({ maxConcurrentStreams = MAX_STREAMS }) => {
      this.#maxStreams = Math.min(maxConcurrentStreams, MAX_STREAMS);
      if (this.#open || session.destroyed) return;
      this.#open = true;
      session.setLocalWindowSize(CONNECTION_WINDOW);
      [...this.#users].forEach((user, index) =>
        index < Math.max(1, this.#maxStreams) ? user.onOpen() : user.onNoRoom(),
      );
    });
    session.on('goaway', (_code, lastStreamId) => {
      this.lastStreamId = lastStreamId;
      this.#retired = true;
      this.#onRetire();
    });
    session.on('error', (error) => this.#onLost(error));
    session.on('close', () => this.#onLost(undefined));
  }

  #onLost(error: NodeJS.ErrnoException | undefined): void {
    const cause = error === undefined ? 'it closed' : (error.code ?? 'error');
    if (this.#open) this.failure ??= `the connection to the backend failed (${cause})`;
    else if (this.#session === undefined) this.failure ??= `connecting to the backend failed (${cause})`;
    else this.failure ??= `the backend did not answer in HTTP/2 (${cause})`;
    this.#retired = true;
    this.#onRetire();
    this.#alarm.dispose();
    this.#socket.destroy();
    if (!this.#open) for (const user of this.#users) user.onUnreachable();
  }
}
