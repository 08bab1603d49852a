import type { Duplex, Readable } from 'node:stream';
import type { Fault, Route } from '../../model/model.ts';
import type { Exchange, Reply, ResponseHead } from '../../sdk/exchange.ts';
import {
  type BodyWatcher,
  REPLY_TRANSFORMERS,
  RESPONSE_ENCODER,
  RESPONSE_INTERCEPTOR,
  RESPONSE_WATCHERS,
} from '../../sdk/taps.ts';
import { MAX_COUNTED_CHUNK } from '../../wire/memory/backlog.ts';
import { BodyRefusedError } from '../../wire/memory/budget.ts';
import { HeaderList, validKey } from '../../wire/message/headers.ts';
import type { IncomingRequest } from '../../wire/message/incoming-request.ts';
import { type BodyFilter, BodyFilters, checkFilter, checkHead } from './body-filters.ts';
import { type Chain, EMPTY_CHAIN } from './chain.ts';
import type { Downstream, DownstreamEvents } from './downstream.ts';
import { filterError } from './error-filters.ts';
import { errorReply, PLUGIN_FAILED } from './replies.ts';
import { bodyOf, discard, relay, sendAndAwaitClient } from './reply-body.ts';
import { RequestState } from './request-state.ts';

/** nginx's code for a client that left before it was answered. It is only ever logged. */
const CLIENT_LEFT = 499;
export const CLIENT_LEFT_FAILURE = 'the client left';

/** Where a response's body comes from. */
export interface Producer {
  pause(): void;
  resume(): void;
  abort(): void;
}

export interface Entrance {
  open(request: IncomingRequest, downstream: Downstream): LiveExchange;
  run(exchange: LiveExchange): void;
}

export interface ExchangeHost {
  readonly maxBufferedBodyBytes: number;
  onPluginError(exchange: LiveExchange, plugin: string, error: unknown): void;
  onFinish(exchange: LiveExchange): void;
}

/** An exchange as the gateway drives it: takes one response through the filters to the client, then ends. */
export class LiveExchange extends RequestState implements Exchange, DownstreamEvents {
  response: ResponseHead | undefined = undefined;
  bytesReceived = 0;
  bytesSent = 0;
  bodyBytesSent = 0;
  failure: string | undefined = undefined;
  /** The plugin that answered in the backend's place. */
  answeredBy: string | undefined = undefined;
  finished = false;
  producer: Producer | undefined = undefined;
  globalChain = EMPTY_CHAIN;
  chain = EMPTY_CHAIN;
  backendChain = EMPTY_CHAIN;
  backendFault: Fault | undefined = undefined;
  /** What let the request in, and so lets its subrequests in by the same rules. */
  entrance: Entrance | undefined = undefined;
  /** Only a subrequest has it. A route that it denies counts as absent. */
  mayReach: ((route: Route) => boolean) | undefined = undefined;

  readonly #host: ExchangeHost;
  #presetHeaders: string[] | undefined;
  #filters: BodyFilters | undefined;
  #watchers: BodyWatcher[] | undefined;
  #responseWatchers: ((chunk: Buffer) => void)[] | undefined;
  #abortController: AbortController | undefined;

  constructor(request: IncomingRequest, downstream: Downstream, host: ExchangeHost) {
    super(request, downstream, host.maxBufferedBodyBytes);
    this.#host = host;
  }

  get signal(): AbortSignal {
    this.#abortController ??= new AbortController();
    if (this.finished) this.#abortController.abort();
    return this.#abortController.signal;
  }

  setResponseHeader(name: string, value: string): void {
    // Now, while the plugin at fault can be named and nothing has been sent.
    validKey(name);
    (this.#presetHeaders ??= []).push(name, value);
  }

  watchResponseBody(watcher: (chunk: Buffer) => void): void {
    (this.#responseWatchers ??= []).push(watcher);
  }

  /** Answers from the gateway itself, unless a response has begun. */
  reply(reply: Reply): void {
    const transformers = this.get(REPLY_TRANSFORMERS);
    if (transformers !== undefined && this.response === undefined && reply.takeOver === undefined) {
      this.set(REPLY_TRANSFORMERS, undefined);
      for (const transform of transformers) reply = transform(this, reply);
    }
    const { status } = reply;
    if (status >= 400 && this.response === undefined) {
      reply = filterError(this, reply, (plugin, error) => this.#host.onPluginError(this, plugin, error));
    }
    const body = bodyOf(reply);
    if (this.response !== undefined) return discard(body);
    const headers =
      reply.headers instanceof HeaderList
        ? new HeaderList([...reply.headers.fields])
        : HeaderList.from(reply.headers ?? {});
    if (reply.takeOver !== undefined) return reply.takeOver(this.takeOver(status, headers));
    if (!Buffer.isBuffer(body)) return this.#replyWithStream(status, headers, body);

    const isLarge = body.length > MAX_COUNTED_CHUNK;
    if (isLarge && typeof reply.body === 'string') this.memory.reserve(body.length);
    if (body.length > 0 && !headers.has('content-type')) headers.append('Content-Type', 'text/plain; charset=utf-8');
    if (!this.beginResponse({ status, headers, bodyLength: body.length, source: 'gateway' })) return;
    if (isLarge) return sendAndAwaitClient(body, this);
    if (body.length > 0) this.writeResponse(body, false);
    this.endResponse(undefined);
  }

  /** Ends the exchange with `reply` if no response has begun, and otherwise cuts the response off. */
  fail(reply: Reply, failure: string): void {
    if (this.finished) return;
    this.failure = failure;
    this.#stopProducer();
    if (this.response === undefined) return this.reply(reply);
    this.downstream.abort();
    this.#finish();
  }

  failInPlugin(plugin: string, error: unknown): void {
    if (this.finished) return;
    if (error instanceof BodyRefusedError) return this.onRequestError(error.status, error.message);
    this.#host.onPluginError(this, plugin, error);
    this.fail(PLUGIN_FAILED, `plugin ${plugin} failed`);
  }

  /** Runs the filters and writes the head. False if the exchange ended, or another response takes its place. */
  beginResponse(response: ResponseHead, reason?: string): boolean {
    if (this.#isIntercepted(response)) return false;
    const { status: sentStatus } = response;
    if (!this.#filterHead(response)) return false;
    let { bodyLength } = response;
    let filters: BodyFilter[] | undefined;
    let plugin = 'response';
    try {
      for (let layer = 0; layer < 3; layer++) {
        for (const step of this.#chainAt(layer).bodyFilter) {
          plugin = step.plugin;
          const filter = step.run(this, response);
          if (!filter) continue;
          checkFilter(filter);
          (filters ??= []).push(filter);
          bodyLength = filter.bodyLength ?? -1;
        }
      }
      const encoder = this.get(RESPONSE_ENCODER)?.(this, response, bodyLength);
      if (encoder !== undefined) {
        (filters ??= []).push(encoder);
        bodyLength = -1;
      }
      checkHead(response, false);
    } catch (error) {
      for (const filter of filters ?? []) filter.destroy();
      this.#failInFilter(plugin, error);
      return false;
    }
    this.downstream.writeHead(
      response.status,
      response.headers,
      bodyLength,
      response.status === sentStatus ? reason : undefined,
    );
    if (filters !== undefined) this.#startFilters(filters);
    return true;
  }

  writeResponse(chunk: Buffer, lent: boolean): void {
    if (this.finished) return;
    let writable: boolean;
    try {
      if (this.#watchers !== undefined) for (const watcher of this.#watchers) watcher(chunk);
      writable = this.#filters?.write(lent ? Buffer.from(chunk) : chunk) ?? this.#send(chunk, lent);
    } catch (error) {
      return this.failInPlugin('body filter', error);
    }
    if (!writable) this.producer?.pause();
  }

  endResponse(trailers: HeaderList | undefined): void {
    if (this.finished) return;
    this.producer = undefined;
    try {
      if (this.#watchers !== undefined) for (const watcher of this.#watchers) watcher(undefined);
    } catch (error) {
      return this.failInPlugin('response watcher', error);
    }
    if (this.#filters === undefined) this.#end(trailers);
    else this.#filters.end(trailers);
  }

  /** Hands the client's connection over. The exchange ends when that closes. */
  takeOver(status: number, headers: HeaderList): Duplex {
    const socket = this.downstream.takeOver();
    this.response = { status, headers, bodyLength: 0, source: 'gateway' };
    if (this.#presetHeaders !== undefined) setAll(headers, this.#presetHeaders);
    return socket;
  }

  /** As `takeOver`, for a backend's 101, which the header filters see first. Undefined if they ended the exchange. */
  switchProtocols(headers: HeaderList): Duplex | undefined {
    const response = { status: 101, headers, bodyLength: 0, source: 'upstream' as const };
    if (!this.#filterHead(response)) return undefined;
    if (response.status === 101) return this.downstream.takeOver();
    this.downstream.writeHead(response.status, response.headers, 0);
    return void this.#end(undefined);
  }

  onBody(chunk: Buffer): void {
    try {
      this.requestBody!.push(chunk);
    } catch (error) {
      this.failInPlugin('body watcher', error);
    }
  }

  onBodyEnd(trailers: HeaderList | undefined): void {
    try {
      this.requestBody!.end(trailers);
    } catch (error) {
      this.failInPlugin('body watcher', error);
    }
  }

  onRequestError(status: number, reason: string): void {
    this.fail(errorReply(status, reason), reason);
  }

  onDrain(): void {
    if (this.#filters === undefined) this.producer?.resume();
    else this.#filters.resume();
  }

  onClientGone(): void {
    if (this.finished) return;
    if (this.response?.status !== 101) this.failure ??= CLIENT_LEFT_FAILURE;
    this.response ??= { status: CLIENT_LEFT, headers: new HeaderList(), bodyLength: 0, source: 'gateway' };
    this.#finish();
  }

  #isIntercepted(response: ResponseHead): boolean {
    const intercept = this.get(RESPONSE_INTERCEPTOR);
    if (intercept === undefined) return false;
    this.set(RESPONSE_INTERCEPTOR, undefined);
    const replacement = intercept(this, response);
    if (replacement === undefined) return false;
    this.#stopProducer();
    this.requestBody?.unpipe();
    replacement.then((reply) => this.reply(reply)).catch((error: unknown) => this.failInPlugin('interceptor', error));
    return true;
  }

  #chainAt(layer: number): Chain {
    if (layer === 0) return this.globalChain;
    return layer === 1 ? this.chain : this.backendChain;
  }

  /** False if a filter failed, which ends the exchange. */
  #filterHead(response: ResponseHead): boolean {
    this.response = response;
    const isUpgrade = response.status === 101 && response.source === 'upstream';
    let plugin = 'response';
    try {
      if (!isUpgrade) this.#watchers = this.get(RESPONSE_WATCHERS)?.flatMap((watch) => watch(response) ?? []);
      if (this.#presetHeaders !== undefined) setAll(response.headers, this.#presetHeaders);
      for (let layer = 0; layer < 3; layer++) {
        for (const step of this.#chainAt(layer).headerFilter) {
          plugin = step.plugin;
          step.run(this, response);
        }
      }
      checkHead(response, isUpgrade);
      return true;
    } catch (error) {
      this.#failInFilter(plugin, error);
      return false;
    }
  }

  #replyWithStream(status: number, headers: HeaderList, body: Readable): void {
    this.producer = { pause: () => body.pause(), resume: () => body.resume(), abort: () => discard(body) };
    if (this.beginResponse({ status, headers, bodyLength: -1, source: 'gateway' })) relay(body, this);
  }

  /** The 500 goes out unfiltered, since filtering is what failed. */
  #failInFilter(plugin: string, error: unknown): void {
    this.#host.onPluginError(this, plugin, error);
    this.failure = `plugin ${plugin} failed`;
    this.#stopProducer();
    const body = Buffer.from(PLUGIN_FAILED.body as string);
    const headers = HeaderList.from({ 'Content-Type': 'application/json' });
    this.response = { status: 500, headers, bodyLength: body.length, source: 'gateway' };
    this.downstream.writeHead(500, headers, body.length);
    this.#send(body, false);
    this.#end(undefined);
  }

  #startFilters(filters: BodyFilter[]): void {
    this.#filters = new BodyFilters(filters, {
      write: (chunk) => this.finished || this.#send(chunk, false),
      end: (trailers) => this.#end(trailers),
      fail: (error) => this.failInPlugin('body filter', error),
      drain: () => this.producer?.resume(),
    });
  }

  #send(chunk: Buffer, lent: boolean): boolean {
    this.bodyBytesSent += chunk.length;
    if (this.#responseWatchers !== undefined) this.#showWatchers(chunk);
    return this.downstream.write(chunk, lent);
  }

  #showWatchers(chunk: Buffer): void {
    try {
      for (const watcher of this.#responseWatchers!) watcher(chunk);
    } catch (error) {
      this.#responseWatchers = undefined;
      this.#host.onPluginError(this, 'body watcher', error);
    }
  }

  #end(trailers: HeaderList | undefined): void {
    if (this.finished) return;
    this.downstream.end(trailers);
    this.#finish();
  }

  #stopProducer(): void {
    const { producer } = this;
    this.producer = undefined;
    producer?.abort();
  }

  #finish(): void {
    if (this.finished) return;
    this.finished = true;
    this.bytesReceived = this.downstream.bytesReceived;
    this.bytesSent = this.downstream.bytesSent;
    this.requestBody?.cancel();
    this.#stopProducer();
    this.#filters?.destroy();
    this.#abortController?.abort();
    for (let layer = 0; layer < 3; layer++) {
      for (const step of this.#chainAt(layer).log) {
        try {
          step.run(this);
        } catch (error) {
          this.#host.onPluginError(this, step.plugin, error);
        }
      }
    }
    this.releaseMemory();
    this.#host.onFinish(this);
  }
}

function setAll(headers: HeaderList, pairs: string[]): void {
  for (let index = 0; index < pairs.length; index += 2) headers.set(pairs[index]!, pairs[index + 1]!);
}
