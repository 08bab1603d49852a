import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Http2Transport, NoHttp2 } from './http2-transport.ts';
import type { ClusterAccess, Credentials } from './kubeconfig.ts';
import { createHttp1Transport, type ApiRequest, type ApiResponse, type Transport } from './transport.ts';

const CREDENTIALS_LIFETIME_MS = 10_000;
const RESPONSE_TIMEOUT_MS = 65_000;
const LONGEST_RETRY_AFTER_SECONDS = 60;

/** The API server's refusal. Any other error means that it did not answer. */
export class ApiServerError extends Error {
  readonly code: number;

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }
}

export function hasCode(error: unknown, ...codes: number[]): boolean {
  return error instanceof ApiServerError && codes.includes(error.code);
}

export interface CallOptions {
  query?: Record<string, string | undefined>;
  body?: unknown;
  contentType?: string;
  accept?: string;
  signal?: AbortSignal;
  /** How long the server may say nothing before the call fails. */
  silenceMs?: number;
}

export interface WatchEvent<T> {
  type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK';
  object: T;
}

interface Session {
  credentials: Credentials;
  transport: Transport;
}

interface ErrorStatus {
  code: number;
  message: string;
  details?: { retryAfterSeconds?: number };
}

/** The Kubernetes API as plain JSON, multiplexed over HTTP/2 where the server offers it. */
export class ApiClient {
  readonly server: string;
  /** Rises when a shared connection ends, after which the server may be another one, with another history. */
  connectionEpoch = 0;
  readonly #access: ClusterAccess;
  readonly #origin: string;
  readonly #pathPrefix: string;
  /** When the Retry-After of a path's reads, or of all writes, ends. */
  readonly #pausedUntil = new Map<string, number>();
  #session?: Session;
  #renewal?: Promise<Session>;
  #renewAt = 0;
  #hasHttp2: boolean;
  #closed = false;

  constructor(access: ClusterAccess) {
    const url = new URL(access.server);
    this.#access = access;
    this.#origin = url.origin;
    this.#pathPrefix = url.pathname.replace(/\/$/, '');
    this.#hasHttp2 = url.protocol === 'https:' && access.proxyUrl === undefined;
    this.server = this.#origin + this.#pathPrefix;
  }

  async call<T>(method: string, path: string, options: CallOptions = {}): Promise<T> {
    return JSON.parse(await text(await this.#send(method, path, options))) as T;
  }

  /** Resolves once the server has accepted the watch. Events come in batches, as the network delivers them. */
  async watch<T>(path: string, options: CallOptions): Promise<AsyncIterable<WatchEvent<T>[]>> {
    const body = await this.#send('GET', path, { ...options, query: { ...options.query, watch: 'true' } });
    return readEvents<T>(body, ({ details }) => this.#pause(path, details?.retryAfterSeconds));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#session?.transport.destroy();
  }

  async #send(method: string, path: string, options: CallOptions): Promise<Readable> {
    // Writes share one pause, or a queue of statuses would go on to its next object at full speed.
    const lane = method === 'GET' ? path : 'writes';
    for (let wait; (wait = (this.#pausedUntil.get(lane) ?? 0) - performance.now()) > 0;) {
      await sleep(wait, undefined, { signal: options.signal });
    }
    const query = new URLSearchParams();
    for (const [name, value] of Object.entries(options.query ?? {})) if (value) query.set(name, value);
    const hasBody = options.body !== undefined;
    const { statusCode, headers, body } = await this.#request({
      method,
      path: this.#pathPrefix + path + (query.size > 0 ? `?${query}` : ''),
      headers: {
        accept: options.accept ?? 'application/json',
        'content-type': hasBody ? (options.contentType ?? 'application/json') : undefined,
        'user-agent': 'sluice',
      },
      body: hasBody ? JSON.stringify(options.body) : undefined,
      signal: options.signal,
      silenceMs: options.silenceMs ?? RESPONSE_TIMEOUT_MS,
    });
    if (statusCode < 300) return body;
    if (statusCode === 401) this.#renewAt = 0;
    this.#pause(lane, Number(headers['retry-after']));
    throw new ApiServerError(statusCode, messageInBody(await text(body)) || `HTTP ${statusCode}`);
  }

  #pause(lane: string, seconds = 0): void {
    if (!(seconds > 0)) return;
    const now = performance.now();
    for (const [other, until] of this.#pausedUntil) if (until <= now) this.#pausedUntil.delete(other);
    const until = now + Math.min(seconds, LONGEST_RETRY_AFTER_SECONDS) * 1000;
    this.#pausedUntil.set(lane, Math.max(until, this.#pausedUntil.get(lane) ?? 0));
  }

  async #request(request: ApiRequest): Promise<ApiResponse> {
    const { credentials, transport } = await this.#currentSession();
    try {
      const headers = { ...request.headers, authorization: credentials.authorization };
      return await transport.request({ ...request, headers });
    } catch (error) {
      if (!(error instanceof NoHttp2)) throw error;
      this.#hasHttp2 = false;
      if (this.#session?.transport === transport) this.#session = undefined;
      return this.#request(request);
    }
  }

  async #currentSession(): Promise<Session> {
    if (this.#session && Date.now() < this.#renewAt) return this.#session;
    this.#renewal ??= this.#renew().finally(() => (this.#renewal = undefined));
    return this.#renewal;
  }

  async #renew(): Promise<Session> {
    const credentials = await this.#access.credentials();
    const previous = this.#session;
    const keep = previous !== undefined && isDeepStrictEqual(previous.credentials.tls, credentials.tls);
    const transport = keep ? previous.transport : await this.#createTransport(credentials);
    if (this.#closed) throw new Error('the API client is closed');
    // Closing lets the open watches run to their end on the old certificate.
    if (!keep) previous?.transport.close();
    this.#session = { credentials, transport };
    this.#renewAt = Date.now() + CREDENTIALS_LIFETIME_MS;
    return this.#session;
  }

  async #createTransport({ tls }: Credentials): Promise<Transport> {
    return this.#hasHttp2
      ? new Http2Transport(this.#origin, tls, () => this.connectionEpoch++)
      : createHttp1Transport(this.#origin, tls, this.#access.proxyUrl);
  }
}

function messageInBody(body: string): string | undefined {
  try {
    return (JSON.parse(body) as { message?: string }).message;
  } catch {
    return body.trim().split('\n')[0]?.slice(0, 200);
  }
}

async function* readEvents<T>(body: Readable, onError: (status: ErrorStatus) => void): AsyncGenerator<WatchEvent<T>[]> {
  const decoder = new TextDecoder();
  let partial = '';
  for await (const chunk of body as AsyncIterable<Buffer>) {
    const lines = decoder.decode(chunk, { stream: true }).split('\n');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    const events: WatchEvent<T>[] = [];
    for (const line of lines) {
      if (line === '') continue;
      const event = JSON.parse(line) as WatchEvent<T> | { type: 'ERROR'; object: ErrorStatus };
      if (event.type === 'ERROR') {
        onError(event.object);
        yield events;
        throw new ApiServerError(event.object.code, event.object.message);
      }
      events.push(event);
    }
    yield events;
  }
}
