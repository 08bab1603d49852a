import { once } from 'node:events';
import { isIP } from 'node:net';
import type { Readable } from 'node:stream';
import type { buildConnector, Client } from 'undici';
import { MAX_RESPONSE_HEAD_BYTES } from '../wire/http1/response-head.ts';
import { MemoryAccount } from '../wire/memory/budget.ts';
import { HeaderList } from '../wire/message/headers.ts';
import { processResolver } from './dns/process-resolver.ts';
import { preload } from './preload.ts';
import { openTunnel } from './proxy-tunnel.ts';
import { MAX_TIMER_MS } from './timers.ts';

/** Where connections to a host and port go, once the operator's `--resolve` is applied. */
export type Dial = (host: string, port: number) => { host: string; port: number };

/** All but the last two are named as in plugins' configs, so that a config can be passed as it is. */
export interface HttpClientOptions {
  /** Milliseconds for a whole `request`, and for each wait within a `stream`. 3000 by default. */
  timeout?: number;
  /** True by default. */
  ssl_verify?: boolean;
  /** True by default. */
  keepalive?: boolean;
  /** The most idle connections that are kept per origin; busy ones are not limited. 32 by default. */
  keepalive_pool?: number;
  /** Milliseconds that an idle connection is kept. 60000 by default. */
  keepalive_timeout?: number;
  /** The largest body that `request` takes. 1 MiB by default. */
  maxResponseBytes?: number;
  /** An HTTP proxy that every connection is tunnelled through. It may hold a user and password. */
  proxyUrl?: URL;
}

export interface HttpRequest {
  method?: string;
  headers?: HeaderList | Record<string, string | number | readonly string[] | undefined>;
  body?: string | Uint8Array;
  signal?: AbortSignal;
}

export interface HttpResponse<Body = Buffer> {
  status: number;
  headers: HeaderList;
  body: Body;
}

/** These belong to one connection or one body, so copies from another message are left out. */
const NOT_SENT = new Set([
  'connection',
  'content-length',
  'expect',
  'keep-alive',
  'te',
  'transfer-encoding',
  'upgrade',
]);
const WITHOUT_BODY = new Set([204, 205, 304]);

/** A URL's port, or else the default port of its scheme. */
export function portOf({ port, protocol }: { port: string; protocol: string }): number {
  return Number(port) || (protocol === 'https:' ? 443 : 80);
}

/** Calls other services for a plugin. It follows no redirect, and any status is an answer. */
export class HttpClient {
  readonly #options: HttpClientOptions;
  readonly #dial: Dial;
  /** By origin. Each client is one connection. */
  readonly #idle = new Map<string, Client[]>();
  /** Where each connection that was made by name went. */
  readonly #peers = new WeakMap<Client, { name: string; address: string }>();
  #connector: buildConnector.connector | undefined;
  #closed = false;

  constructor(options: HttpClientOptions, dial: Dial) {
    this.#options = options;
    this.#dial = dial;
    preload(import('undici'));
  }

  get #timeout(): number {
    return Math.min(this.#options.timeout ?? 3000, MAX_TIMER_MS);
  }

  /** Rejects when the service cannot be reached, is too slow or answers too much. */
  async request(url: string | URL, request: HttpRequest = {}): Promise<HttpResponse> {
    const limit = this.#options.maxResponseBytes ?? 1024 * 1024;
    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(new Error(`no answer within ${this.#timeout} ms`)), this.#timeout);
    const cancel = (): void => stop.abort(request.signal?.reason);
    request.signal?.addEventListener('abort', cancel);
    const memory = new MemoryAccount();
    try {
      request.signal?.throwIfAborted();
      const response = await this.stream(url, { ...request, signal: stop.signal });
      const chunks: Buffer[] = [];
      let size = 0;
      for await (const chunk of response.body as AsyncIterable<Buffer>) {
        if ((size += chunk.length) > limit) throw new Error(`the response is larger than ${limit} bytes`);
        if (!memory.tryReserve(chunk.length)) throw new Error('no memory is free for the response');
        chunks.push(chunk);
      }
      if (!response.body.closed) await once(response.body, 'close');
      return { ...response, body: Buffer.concat(chunks) };
    } finally {
      memory.close();
      clearTimeout(timer);
      request.signal?.removeEventListener('abort', cancel);
    }
  }

  /** Resolves at the response's head. The caller reads the body to its end or destroys it, and bounds its size. */
  async stream(url: string | URL, request: HttpRequest = {}): Promise<HttpResponse<Readable>> {
    const { origin, pathname, search } = new URL(url);
    const { method = 'GET', headers = {}, body, signal } = request;
    const client = this.#takeIdle(origin) ?? (await this.#open(origin));
    // undici heeds a signal only once it is connected.
    const abandon = (): void => void client.destroy(signal?.reason as Error);
    signal?.addEventListener('abort', abandon);
    try {
      signal?.throwIfAborted();
      const path = pathname + search;
      const response = await client.request({ method, path, headers: fieldsOf(headers), body, signal });
      // A failure before the caller starts reading must not end the process; reading still reports it.
      response.body.on('error', () => {});
      response.body.once('close', () => this.#release(origin, client, response.body.readableEnded));
      return { status: response.statusCode, headers: headerListOf(response.headers), body: response.body };
    } catch (error) {
      void client.destroy();
      throw error;
    } finally {
      signal?.removeEventListener('abort', abandon);
    }
  }

  /** `request` in the shape of `fetch`, for libraries that take one. */
  readonly fetch = async (url: string | URL, init: RequestInit = {}): Promise<Response> => {
    const outgoing = new Request(url, init);
    const { status, headers, body } = await this.request(url, {
      method: outgoing.method,
      headers: Object.fromEntries(outgoing.headers),
      body: outgoing.body === null ? undefined : Buffer.from(await outgoing.arrayBuffer()),
      signal: init.signal ?? undefined,
    });
    const received = new Headers();
    for (let at = 0; at < headers.fields.length; at += 3) received.append(headers.fields[at]!, headers.fields[at + 2]!);
    return new Response(WITHOUT_BODY.has(status) ? null : new Uint8Array(body), { status, headers: received });
  };

  /** Drops the idle connections. Requests under way, and later ones, still work but keep none. */
  close(): void {
    this.#closed = true;
    for (const client of [...this.#idle.values()].flat()) void client.destroy();
    this.#idle.clear();
  }

  /** A busy connection would otherwise follow its name's old address for ever. */
  #takeIdle(origin: string): Client | undefined {
    for (;;) {
      const client = this.#idle.get(origin)?.pop();
      const peer = client && this.#peers.get(client);
      if (peer === undefined || processResolver().stillHas(peer.name, peer.address)) return client;
      void client!.destroy();
    }
  }

  async #open(origin: string): Promise<Client> {
    const undici = await import('undici');
    const { ssl_verify: rejectUnauthorized = true, keepalive_timeout: idleMs = 60_000 } = this.#options;
    const connector = (this.#connector ??= undici.buildConnector({ rejectUnauthorized, timeout: this.#timeout }));
    const client: Client = new undici.Client(origin, {
      maxHeaderSize: MAX_RESPONSE_HEAD_BYTES,
      headersTimeout: this.#timeout,
      bodyTimeout: this.#timeout,
      keepAliveTimeout: idleMs,
      keepAliveMaxTimeout: idleMs,
      connect: (target, connected) => {
        const { proxyUrl } = this.#options;
        // A config that is passed as it is could hold anything under that name.
        if (proxyUrl instanceof URL) {
          return void openTunnel(proxyUrl, target, this.#dial, this.#timeout).then(
            (httpSocket) =>
              target.protocol === 'https:'
                ? connector({ ...target, httpSocket }, connected)
                : connected(null, httpSocket),
            (error: Error) => connected(error, null),
          );
        }
        const { host, port } = this.#dial(target.hostname, portOf(target));
        connector({ ...target, hostname: host, port: String(port) }, (...outcome) => {
          const address = outcome[1]?.remoteAddress;
          if (address !== undefined && !host.startsWith('[') && !isIP(host))
            this.#peers.set(client, { name: host, address });
          connected(...outcome);
        });
      },
    });
    return client;
  }

  #release(origin: string, client: Client, reusable: boolean): void {
    const { keepalive = true, keepalive_pool: size = 32 } = this.#options;
    const idle = this.#idle.get(origin) ?? [];
    if (!reusable || !keepalive || this.#closed || idle.length >= size) return void client.destroy();
    idle.push(client);
    this.#idle.set(origin, idle);
  }
}

function fieldsOf(headers: NonNullable<HttpRequest['headers']>): string[] {
  const { fields } = headers instanceof HeaderList ? headers : HeaderList.from(headers);
  const pairs: string[] = [];
  for (let at = 0; at < fields.length; at += 3) {
    if (!NOT_SENT.has(fields[at + 1]!)) pairs.push(fields[at]!, fields[at + 2]!);
  }
  return pairs;
}

/** undici gives lower-case names, and values as a character per byte. */
function headerListOf(headers: Record<string, string | string[] | undefined>): HeaderList {
  return new HeaderList(
    Object.entries(headers).flatMap(([name, values = []]) => [values].flat().flatMap((value) => [name, name, value])),
  );
}
