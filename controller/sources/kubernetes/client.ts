import { isDeepStrictEqual } from 'node:util';
import { Agent, ProxyAgent, type Dispatcher } from 'undici';
import type { ClusterAccess, Credentials } from './kubeconfig.ts';

const CREDENTIALS_LIFETIME_MS = 10_000;
const CONNECT_TIMEOUT_MS = 10_000;
const RESPONSE_TIMEOUT_MS = 65_000;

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
  dispatcher: Dispatcher;
}

type Body = Dispatcher.ResponseData['body'];

/** The Kubernetes API as plain JSON over kept connections. */
export class ApiClient {
  readonly server: string;
  readonly #access: ClusterAccess;
  readonly #origin: string;
  readonly #pathPrefix: string;
  #session?: Session;
  #renewal?: Promise<Session>;
  #renewAt = 0;
  #closed = false;

  constructor(access: ClusterAccess) {
    const url = new URL(access.server);
    this.#access = access;
    this.#origin = url.origin;
    this.#pathPrefix = url.pathname.replace(/\/$/, '');
    this.server = this.#origin + this.#pathPrefix;
  }

  async call<T>(method: Dispatcher.HttpMethod, path: string, options: CallOptions = {}): Promise<T> {
    const body = await this.#send(method, path, options);
    return (await body.json()) as T;
  }

  /** Resolves once the server has accepted the watch. Events come in batches, as the network delivers them. */
  async watch<T>(path: string, options: CallOptions): Promise<AsyncIterable<WatchEvent<T>[]>> {
    return readEvents<T>(await this.#send('GET', path, { ...options, query: { ...options.query, watch: 'true' } }));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#session?.dispatcher.destroy();
  }

  async #send(method: Dispatcher.HttpMethod, path: string, options: CallOptions): Promise<Body> {
    const { credentials, dispatcher } = await this.#currentSession();
    const query = new URLSearchParams();
    for (const [name, value] of Object.entries(options.query ?? {})) if (value) query.set(name, value);
    const hasBody = options.body !== undefined;
    const { statusCode, body } = await dispatcher.request({
      origin: this.#origin,
      path: this.#pathPrefix + path + (query.size > 0 ? `?${query}` : ''),
      method,
      headers: {
        accept: options.accept ?? 'application/json',
        authorization: credentials.authorization,
        'content-type': hasBody ? (options.contentType ?? 'application/json') : undefined,
        'user-agent': 'sluice',
      },
      body: hasBody ? JSON.stringify(options.body) : undefined,
      signal: options.signal,
      headersTimeout: options.silenceMs ?? RESPONSE_TIMEOUT_MS,
      bodyTimeout: options.silenceMs ?? RESPONSE_TIMEOUT_MS,
    });
    if (statusCode < 300) return body;
    if (statusCode === 401) this.#renewAt = 0;
    throw new ApiServerError(statusCode, messageInBody(await body.text()) || `HTTP ${statusCode}`);
  }

  async #currentSession(): Promise<Session> {
    if (this.#session && Date.now() < this.#renewAt) return this.#session;
    this.#renewal ??= this.#renew().finally(() => (this.#renewal = undefined));
    return this.#renewal;
  }

  async #renew(): Promise<Session> {
    const credentials = await this.#access.credentials();
    if (this.#closed) throw new Error('the API client is closed');
    const previous = this.#session;
    const keep = previous !== undefined && isDeepStrictEqual(previous.credentials.tls, credentials.tls);
    // Closing lets the open watches run to their end on the old certificate.
    if (!keep) previous?.dispatcher.close(() => {});
    this.#session = { credentials, dispatcher: keep ? previous.dispatcher : this.#createDispatcher(credentials) };
    this.#renewAt = Date.now() + CREDENTIALS_LIFETIME_MS;
    return this.#session;
  }

  #createDispatcher({ tls }: Credentials): Dispatcher {
    const connect = { ...tls, rejectUnauthorized: tls.rejectUnauthorized ?? true, timeout: CONNECT_TIMEOUT_MS };
    const keepAliveTimeout = 60_000;
    const uri = this.#access.proxyUrl;
    return uri
      ? new ProxyAgent({ uri, requestTls: connect, keepAliveTimeout })
      : new Agent({ connect, keepAliveTimeout });
  }
}

function messageInBody(text: string): string | undefined {
  try {
    return (JSON.parse(text) as { message?: string }).message;
  } catch {
    return text.trim().split('\n')[0]?.slice(0, 200);
  }
}

async function* readEvents<T>(body: Body): AsyncGenerator<WatchEvent<T>[]> {
  const decoder = new TextDecoder();
  let partial = '';
  for await (const chunk of body as AsyncIterable<Buffer>) {
    const lines = decoder.decode(chunk, { stream: true }).split('\n');
    lines[0] = partial + lines[0];
    partial = lines.pop() ?? '';
    const events: WatchEvent<T>[] = [];
    for (const line of lines) {
      if (line === '') continue;
      const event = JSON.parse(line) as WatchEvent<T> | { type: 'ERROR'; object: { code: number; message: string } };
      if (event.type === 'ERROR') {
        yield events;
        throw new ApiServerError(event.object.code, event.object.message);
      }
      events.push(event);
    }
    yield events;
  }
}
