import { once } from 'node:events';
import { connect as connectHttp2, constants, type ClientHttp2Session } from 'node:http2';
import { isIP } from 'node:net';
import { PassThrough } from 'node:stream';
import { connect as connectTls, type TLSSocket } from 'node:tls';
import type { Credentials } from './kubeconfig.ts';
import { CONNECT_TIMEOUT_MS, type ApiRequest, type ApiResponse, type Transport } from './transport.ts';

/** A connection that has not answered one ping by the time of the next is dead, and so is every watch on it. */
const PING_EVERY_SECONDS = 15;
/** A request that was given up unanswered after this long puts its connection in doubt. */
const DOUBT_AFTER_MS = 1000;
const STREAM_WINDOW_BYTES = 1024 * 1024;
const CONNECTION_WINDOW_BYTES = 16 * 1024 * 1024;
/** Node resets streams once a session holds this many megabytes, so it must be well above the window. */
const SESSION_MEMORY_MB = 128;

export class NoHttp2 extends Error {}

/**
 * Carries all requests over as few HTTP/2 connections as the server's limit of streams allows. It uses node:http2,
 * since undici's pool does not open another connection when long-lived watches have taken all streams of one.
 */
export class Http2Transport implements Transport {
  readonly #url: URL;
  readonly #tls: Credentials['tls'];
  readonly #onLost: () => void;
  /** With the number of streams that each has open. */
  readonly #sessions = new Map<ClientHttp2Session, number>();
  /** These take no new request until they answer a ping, so that a retry of the Lease finds a live connection. */
  readonly #doubted = new WeakSet<ClientHttp2Session>();
  readonly #destroyed = new AbortController();
  #connecting: Promise<void> | undefined;

  /** `onLost` is called whenever an established connection ends. */
  constructor(origin: string, tls: Credentials['tls'], onLost: () => void) {
    this.#url = new URL(origin);
    this.#tls = tls;
    this.#onLost = onLost;
  }

  /** Throws `NoHttp2`, having sent nothing, when the server does not offer the protocol. */
  async request(request: ApiRequest): Promise<ApiResponse> {
    for (;;) {
      request.signal?.throwIfAborted();
      this.#destroyed.signal.throwIfAborted();
      for (const [session, streams] of this.#sessions) {
        const hasRoom = streams < (session.remoteSettings.maxConcurrentStreams ?? Infinity);
        const isUsable = !session.closed && !session.destroyed && !this.#doubted.has(session);
        if (hasRoom && isUsable) return this.#send(session, request);
      }
      this.#connecting ??= this.#connect().finally(() => (this.#connecting = undefined));
      await unlessAborted(this.#connecting, request.signal);
    }
  }

  close(): void {
    for (const session of this.#sessions.keys()) session.close();
  }

  async destroy(): Promise<void> {
    this.#destroyed.abort(new Error('the API client is closed'));
    for (const session of this.#sessions.keys()) session.destroy();
  }

  async #connect(): Promise<void> {
    const host = this.#url.hostname.replace(/^\[|\]$/g, '');
    const socket = connectTls({
      ...this.#tls,
      host,
      port: Number(this.#url.port || 443),
      servername: this.#tls.servername ?? (isIP(host) ? undefined : host),
      rejectUnauthorized: this.#tls.rejectUnauthorized ?? true,
      ALPNProtocols: ['h2', 'http/1.1'],
    }).setNoDelay();
    const late = new AbortController();
    const deadline = setTimeout(() => late.abort(), CONNECT_TIMEOUT_MS);
    const abandon = (): void => late.abort();
    this.#destroyed.signal.addEventListener('abort', abandon);
    try {
      await once(socket, 'secureConnect', { signal: late.signal });
      if (socket.alpnProtocol !== 'h2') throw new NoHttp2();
      await this.#openSession(socket, late.signal);
    } catch (error) {
      socket.destroy();
      throw late.signal.aborted ? failure('ETIMEDOUT', `no connection within ${CONNECT_TIMEOUT_MS} ms`) : error;
    } finally {
      clearTimeout(deadline);
      this.#destroyed.signal.removeEventListener('abort', abandon);
    }
  }

  async #openSession(socket: TLSSocket, signal: AbortSignal): Promise<void> {
    const session = connectHttp2(this.#url, {
      createConnection: () => socket,
      maxSessionMemory: SESSION_MEMORY_MB,
      settings: { enablePush: false, initialWindowSize: STREAM_WINDOW_BYTES },
    });
    // Each stream gets the error too.
    session.on('error', () => {});
    await once(session, 'remoteSettings', { signal });
    if (session.remoteSettings.maxConcurrentStreams === 0) throw failure('ECONNREFUSED', 'it takes no requests');
    session.setLocalWindowSize(CONNECTION_WINDOW_BYTES);
    this.#sessions.set(session, 0);
    watchOver(session);
    session.once('close', () => {
      this.#sessions.delete(session);
      this.#onLost();
    });
  }

  #send(session: ClientHttp2Session, request: ApiRequest): Promise<ApiResponse> {
    const { method, path, headers, body, signal, silenceMs } = request;
    const stream = session.request({ ':method': method, ':path': path, ...headers }, { endStream: body === undefined });
    if (body !== undefined) stream.end(body);
    this.#count(session, 1);
    const sentAt = performance.now();
    return new Promise<ApiResponse>((resolve, reject) => {
      // Node ends a stream normally when its connection drops, so the body is ended only once the cause is known.
      const content = new PassThrough().on('error', () => {});
      let isAnswered = false;
      const fail = (error: Error): void => {
        if (!isAnswered && performance.now() - sentAt > DOUBT_AFTER_MS) this.#doubt(session);
        reject(error);
        content.destroy(error);
        stream.close(constants.NGHTTP2_CANCEL);
        stream.destroy();
      };
      const onAbort = (): void => fail(signal!.reason as Error);
      signal?.addEventListener('abort', onAbort);
      stream.setTimeout(silenceMs, () => fail(failure('ETIMEDOUT', `no answer within ${silenceMs} ms`)));
      stream.on('error', fail).once('response', (head) => {
        isAnswered = true;
        resolve({ statusCode: head[':status']!, headers: head, body: content });
      });
      stream.pipe(content, { end: false });
      // A reader that leaves early frees the stream.
      content.once('close', () => stream.destroy());
      stream.once('close', () => {
        signal?.removeEventListener('abort', onAbort);
        this.#count(session, -1);
        if (isAnswered && stream.rstCode === constants.NGHTTP2_NO_ERROR && stream.readableEnded) content.end();
        else fail(failure('ECONNRESET', 'the connection was lost'));
      });
    });
  }

  #doubt(session: ClientHttp2Session): void {
    if (session.destroyed || this.#doubted.has(session)) return;
    this.#doubted.add(session);
    session.ping((error) => error === null && this.#doubted.delete(session));
  }

  #count(session: ClientHttp2Session, change: 1 | -1): void {
    const streams = this.#sessions.get(session);
    if (streams !== undefined) this.#sessions.set(session, streams + change);
  }
}

function watchOver(session: ClientHttp2Session): void {
  let isAnswered = true;
  let ticks = 0;
  // It counts ticks, not time, so that a long translation, during which no answer is read, counts as one second.
  const timer = setInterval(() => {
    if (++ticks % PING_EVERY_SECONDS !== 0 || session.destroyed || session.closed) return;
    if (!isAnswered) return session.destroy(failure('ETIMEDOUT', 'the connection has gone silent'));
    isAnswered = false;
    session.ping((error) => (isAnswered = error === null));
  }, 1000).unref();
  session.once('close', () => clearInterval(timer));
}

function unlessAborted(promise: Promise<void>, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal!.reason as Error);
    signal?.addEventListener('abort', onAbort);
    promise.then(resolve, reject).finally(() => signal?.removeEventListener('abort', onAbort));
  });
}

function failure(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}
