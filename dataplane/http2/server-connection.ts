import http2, { type IncomingHttpHeaders, type ServerHttp2Session, type ServerHttp2Stream } from 'node:http2';
import type { Socket } from 'node:net';
import { Alarm } from '../http1/alarm.ts';
import { connectionInfo } from '../listeners/connection-info.ts';
import type { ClientConnection } from '../listeners/connections.ts';
import type { HttpService } from '../listeners/service.ts';
import type { ConnectionInfo } from '../sdk/exchange.ts';
import { ResetBudget } from './reset-budget.ts';
import { ServerStream } from './server-stream.ts';
import { CONNECTION_WINDOW, SESSION_OPTIONS, STREAM_WINDOW } from './session-options.ts';

const MAX_CONCURRENT_STREAMS = 128;
/** How long a client has to act on a GOAWAY once it has no request under way. */
const CLOSE_GRACE_MS = 2000;

/** One client's HTTP/2 connection. */
export class Http2Connection implements ClientConnection {
  readonly #socket: Socket;
  readonly #session: ServerHttp2Session;
  readonly #service: HttpService;
  readonly #info: ConnectionInfo;
  readonly #alarm = new Alarm(this);
  readonly #resets = new ResetBudget();
  #streams = 0;

  constructor(socket: Socket, service: HttpService) {
    const { maxHeadBytes, headTimeoutMs } = service.settings;
    this.#socket = socket;
    this.#service = service;
    this.#info = connectionInfo(socket);
    const session = http2.performServerHandshake(socket, {
      ...SESSION_OPTIONS,
      settings: {
        maxConcurrentStreams: MAX_CONCURRENT_STREAMS,
        maxHeaderListSize: maxHeadBytes,
        initialWindowSize: STREAM_WINDOW,
      },
    });
    this.#session = session;
    session.setLocalWindowSize(CONNECTION_WINDOW);
    session.on('stream', (stream: ServerHttp2Stream, head: IncomingHttpHeaders, _flags: number, raw: string[] = []) => {
      this.#onStream(stream, head, raw);
    });
    session.on('error', () => this.#closeSoon());
    session.on('close', () => this.#closeSoon());
    socket.on('error', () => socket.destroy());
    socket.on('end', () => socket.destroy());
    socket.on('close', () => {
      this.#alarm.dispose();
      service.forget(this);
    });
    this.#alarm.set(headTimeoutMs);
  }

  closeWhenIdle(): void {
    this.#session.close();
    if (this.#streams === 0) this.#closeSoon();
  }

  destroy(): void {
    this.#session.destroy();
    this.#socket.destroy();
  }

  onAlarm(): void {
    if (this.#session.closed || this.#session.destroyed) this.destroy();
    else this.closeWhenIdle();
  }

  #closeSoon(): void {
    if (!this.#socket.destroyed) this.#alarm.set(CLOSE_GRACE_MS);
  }

  #onStream(stream: ServerHttp2Stream, head: IncomingHttpHeaders, raw: string[]): void {
    // A stream that was reset in the same read as it was opened is worth no work.
    if (stream.closed || stream.destroyed) {
      stream.on('error', () => {}).resume();
      return this.#countReset();
    }
    const request = new ServerStream(stream, head[':method'] === 'HEAD', this.#info, this.#service);
    this.#streams++;
    this.#alarm.clear();
    stream.on('close', () => this.#onStreamClose(request));
    request.serve(head, raw);
    if (this.#service.draining) this.#session.close();
  }

  #onStreamClose(request: ServerStream): void {
    if (request.answered) this.#resets.earn();
    else this.#countReset();
    if (--this.#streams > 0) return;
    if (this.#session.destroyed) this.#closeSoon();
    else if (!this.#socket.destroyed) {
      const { clientTimeoutMs, keepAliveTimeoutMs } = this.#service.settings;
      this.#alarm.set(this.#session.closed ? clientTimeoutMs : keepAliveTimeoutMs);
    }
  }

  #countReset(): void {
    if (this.#resets.spend() || this.#session.destroyed) return;
    this.#session.goaway(http2.constants.NGHTTP2_ENHANCE_YOUR_CALM);
    this.#session.destroy(undefined, http2.constants.NGHTTP2_ENHANCE_YOUR_CALM);
  }
}
