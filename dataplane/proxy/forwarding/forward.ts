import type { Duplex } from 'node:stream';
import { messageOf } from '../../model/error.ts';
import type { Route, Timeouts, UpstreamConfig } from '../../model/model.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { startTimer } from '../../sdk/timers.ts';
import { RESPONSE_TRANSLATOR, type ResponseWriter } from '../../sdk/translation.ts';
import type { UpstreamCall, UpstreamFailure, UpstreamHandler } from '../../upstream/connections/transport.ts';
import type { AttemptOutcome, Endpoint, LiveUpstream } from '../../upstream/endpoints/contract.ts';
import { passableOffer } from '../../wire/http1/upgrade.ts';
import { encodeHeaderValue, type HeaderList, wireValue } from '../../wire/message/headers.ts';
import type { LiveExchange, Producer } from '../exchange/exchange.ts';
import { errorReply, PLUGIN_FAILED } from '../exchange/replies.ts';
import { passInterim } from './interim.ts';
import { needsBuffer, ResponseBuffer } from './response-buffer.ts';
import { startTranslation } from './translation.ts';
import { openTunnel } from './tunnel.ts';

const IDEMPOTENT_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE']);
const STATUS_HEADER = 'X-APISIX-Upstream-Status';
/** In seconds: about the most that a timer can hold. */
const LONGEST_WAIT = 2_000_000;

interface AttemptRecord {
  readonly address: string;
  status: number;
  duration: number;
}

export function hostFor(exchange: Exchange, config: UpstreamConfig, endpoint: Endpoint): string {
  if (exchange.upstreamHost !== undefined) return exchange.upstreamHost;
  if (config.pass_host === 'node') return endpoint.authority;
  return (config.pass_host === 'rewrite' ? config.upstream_host : exchange.headers.get('host')) || endpoint.authority;
}

/** Takes one request to an upstream: picks endpoints, retries where that is safe, and relays the response. */
export class Forwarder implements UpstreamHandler, Producer {
  readonly #exchange: LiveExchange;
  readonly #upstream: LiveUpstream;
  readonly #config: UpstreamConfig;
  readonly #route: Route;
  readonly #attempts: AttemptRecord[] = [];
  #call: UpstreamCall | undefined;
  #endpoint: Endpoint | undefined;
  /** What takes the body in the exchange's place: a buffer, or a plugin's translator. */
  #sink: Omit<ResponseWriter, 'head'> | undefined;
  #tried: Endpoint[] | undefined;
  #firstStart = 0;
  #attemptStart = 0;
  #bodyPiped = false;
  #stopped = false;
  /** Only for routes with deadlines or a back-off. */
  #requestTimer: NodeJS.Timeout | undefined;
  #attemptTimer: NodeJS.Timeout | undefined;

  constructor(exchange: LiveExchange, upstream: LiveUpstream) {
    this.#exchange = exchange;
    this.#upstream = upstream;
    this.#config = upstream.config!;
    this.#route = exchange.route!.config;
  }

  start(): void {
    const exchange = this.#exchange;
    exchange.producer = this;
    exchange.attempts = this.#attempts;
    if (this.#route.deadline?.request) this.#armRequestDeadline(this.#route.deadline.request);
    const { pending } = this.#upstream;
    if (pending === undefined) this.#attemptNext();
    else this.#attemptAfter(pending);
  }

  pause(): void {
    this.#call?.pause();
  }

  resume(): void {
    this.#call?.resume();
  }

  abort(): void {
    this.#stop();
    this.#call?.abort();
    this.#endAttempt('cancelled');
  }

  onWritable(): void {
    const body = this.#exchange.requestBody;
    if (body === undefined || this.#exchange.bodyLength === 0) return;
    if (this.#bodyPiped) return body.resume();
    this.#bodyPiped = true;
    body.pipeTo(this.#call!);
  }

  onInterim(status: number, headers: HeaderList): void {
    passInterim(this.#exchange, status, headers);
  }

  onResponse(status: number, headers: HeaderList, bodyLength: number, reason?: string): void {
    const exchange = this.#exchange;
    const attempt = this.#attempts.at(-1)!;
    attempt.status = status;
    if (this.#retriesOn(status) && this.#mayRetry()) {
      this.#call!.abort();
      return this.#retry(status);
    }
    if (status >= 500) this.#reportStatuses();
    // A plugin made this a HEAD, so the length that came has no body behind it.
    if (exchange.method === 'HEAD' && exchange.incoming.method !== 'HEAD') bodyLength = 0;
    const translator = exchange.get(RESPONSE_TRANSLATOR);
    if (translator !== undefined) {
      const translation = (this.#sink = startTranslation(exchange, translator));
      return translation.head(status, headers, bodyLength);
    }
    if (needsBuffer(exchange, headers)) exchange.producer = this.#sink = new ResponseBuffer(exchange, this);
    exchange.beginResponse({ status, headers, bodyLength, source: 'upstream' }, reason);
  }

  onData(chunk: Buffer): void {
    if (this.#sink === undefined) this.#exchange.writeResponse(chunk, true);
    else this.#sink.write(chunk);
  }

  onEnd(trailers: HeaderList | undefined): void {
    this.#stop();
    this.#endAttempt(this.#attempts.at(-1)!.status);
    // The response may take long to leave, and the call that took the body is over.
    this.#exchange.requestBody?.unpipe();
    if (this.#sink === undefined) this.#exchange.endResponse(trailers);
    else this.#sink.end(trailers);
  }

  onUpgrade(headers: HeaderList, socket: Duplex, reason?: string): void {
    this.#stop();
    this.#call = undefined;
    this.#attempts.at(-1)!.status = 101;
    openTunnel(this.#exchange, socket, headers, reason, (this.#route.timeout ?? this.#upstream.timeouts).read * 1000);
  }

  onFailure({ stage, timedOut, stale, reason }: UpstreamFailure): void {
    const safe = stage === 'unsent' || (stage !== 'partial' && this.#mayRepeat());
    if (stale && safe && this.#canReplayBody()) {
      // The backend closed a kept connection as we used it. That is no failure of its own, and spends no retry.
      this.#exchange.requestBody?.unpipe();
      return this.#send(this.#endpoint!, true);
    }
    const status = timedOut ? 504 : 502;
    const outcome = timedOut ? 'timeout' : 'tcp-failure';
    this.#attempts.at(-1)!.status ||= status;
    const { retry_on: only } = this.#route;
    const isWanted = only === undefined || (timedOut ? only.timeout : only.failure);
    if (safe && isWanted && this.#mayRetry()) return this.#retry(outcome, reason);
    this.#endAttempt(stale ? 'cancelled' : outcome);
    this.#giveUp(status, reason);
  }

  #attemptNext(lastReason?: string): void {
    const endpoint = this.#pick();
    if (endpoint === undefined) {
      const last = this.#attempts.at(-1);
      if (last === undefined) return this.#giveUp(503, 'the upstream has no endpoint to send to');
      return this.#giveUp(last.status === 504 ? 504 : 502, lastReason ?? 'no endpoint is left to try');
    }
    this.#endpoint = endpoint;
    this.#attemptStart = performance.now();
    this.#firstStart ||= this.#attemptStart;
    this.#attempts.push({ address: endpoint.label, status: 0, duration: 0 });
    if (this.#route.deadline?.attempt) this.#armAttemptDeadline(this.#route.deadline.attempt);
    this.#send(endpoint, false);
  }

  #pick(): Endpoint | undefined {
    const endpoint = this.#upstream.pick(this.#exchange, this.#tried);
    if (endpoint !== undefined || this.#tried === undefined) return endpoint;
    if (this.#route.retry === undefined && this.#route.retry_on === undefined) return undefined;
    // A route's own retry rule counts attempts, not endpoints, so it goes round again.
    this.#tried = undefined;
    return this.#upstream.pick(this.#exchange, undefined);
  }

  #send(endpoint: Endpoint, fresh: boolean): void {
    const exchange = this.#exchange;
    const { upgrade } = exchange.incoming;
    const request = {
      method: exchange.method,
      target: exchange.upstreamTarget(),
      host: this.#wireHost(endpoint),
      headers: exchange.headers,
      bodyLength: exchange.bodyLength,
      upgrade: upgrade !== undefined && exchange.route!.websocket ? passableOffer(upgrade) : undefined,
      timeouts: this.#timeouts(),
    };
    this.#bodyPiped = false;
    this.#call = endpoint.transport.send(request, this, fresh);
    if (request.bodyLength !== 0 && this.#call.writable) this.onWritable();
  }

  #wireHost(endpoint: Endpoint): string {
    const exchange = this.#exchange;
    const { pass_host: mode = 'pass' } = this.#config;
    // The client's own Host was checked when it came, so it need not be decoded and encoded again.
    const { authority } = exchange.incoming;
    const isPassed = mode === 'pass' && exchange.upstreamHost === undefined && authority !== '';
    if (isPassed && wireValue(exchange.headers, 'host') === authority) return authority;
    return encodeHeaderValue(hostFor(exchange, this.#config, endpoint));
  }

  /** A route's deadline takes the place of the default bound on silence, which would otherwise cut a longer one short. */
  #timeouts(): Timeouts {
    const { timeout, deadline } = this.#route;
    if (timeout !== undefined) return timeout;
    const usual = this.#upstream.timeouts;
    return deadline === undefined || this.#config.timeout !== undefined ? usual : { ...usual, read: LONGEST_WAIT };
  }

  /** Whether a request that a backend has received may be sent again. */
  #mayRepeat(): boolean {
    const { retry, retry_on: only } = this.#route;
    return IDEMPOTENT_METHODS.has(this.#exchange.method) || retry !== undefined || only?.non_idempotent === true;
  }

  #retriesOn(status: number): boolean {
    const codes = this.#route.retry?.codes ?? this.#route.retry_on?.codes;
    return codes !== undefined && codes.includes(status) && this.#mayRepeat();
  }

  #canReplayBody(): boolean {
    return this.#exchange.requestBody?.canReplay ?? true;
  }

  #mayRetry(): boolean {
    const budget = this.#config.retry_timeout;
    if (budget && performance.now() - this.#firstStart >= budget * 1000) return false;
    return this.#attempts.length <= (this.#route.retry?.attempts ?? this.#upstream.retries) && this.#canReplayBody();
  }

  #retry(outcome: AttemptOutcome, reason?: string): void {
    (this.#tried ??= []).push(this.#endpoint!);
    this.#endAttempt(outcome);
    this.#exchange.requestBody?.unpipe();
    const backoff = this.#route.retry?.backoff;
    if (backoff) this.#attemptTimer = startTimer(() => this.#attemptGuarded(reason), backoff * 1000);
    else this.#attemptGuarded(reason);
  }

  #attemptAfter(resolved: Promise<void>): void {
    void resolved.then(() => this.#attemptGuarded());
  }

  /** For attempts made from an event, where nothing above would catch what a user's balancer throws. */
  #attemptGuarded(lastReason?: string): void {
    if (this.#stopped) return;
    try {
      this.#attemptNext(lastReason);
    } catch (error) {
      this.#exchange.fail(PLUGIN_FAILED, messageOf(error));
    }
  }

  #armRequestDeadline(seconds: number): void {
    const left = this.#exchange.startedAt + seconds * 1000 - Date.now();
    this.#requestTimer = startTimer(() => this.#giveUp(504, "the route's request timeout passed"), left);
  }

  #armAttemptDeadline(seconds: number): void {
    this.#attemptTimer = startTimer(() => {
      this.#call?.abort();
      const stage = this.#exchange.response === undefined ? 'unanswered' : 'partial';
      this.onFailure({ stage, timedOut: true, stale: false, reason: "the route's backend timeout passed" });
    }, seconds * 1000);
  }

  /** Records how the attempt under way ended, if there is one. */
  #endAttempt(outcome: AttemptOutcome): void {
    const endpoint = this.#endpoint;
    if (this.#attemptTimer !== undefined) clearTimeout(this.#attemptTimer);
    if (endpoint === undefined) return;
    this.#endpoint = this.#call = undefined;
    const attempt = this.#attempts.at(-1)!;
    attempt.duration = performance.now() - this.#attemptStart;
    this.#upstream.release(endpoint, outcome, attempt.duration);
  }

  #stop(): void {
    this.#stopped = true;
    if (this.#requestTimer !== undefined) clearTimeout(this.#requestTimer);
    if (this.#attemptTimer !== undefined) clearTimeout(this.#attemptTimer);
  }

  #giveUp(status: number, reason: string): void {
    if (this.#attempts.length > 0) {
      this.#attempts.at(-1)!.status ||= status;
      this.#reportStatuses();
    }
    this.#exchange.fail(errorReply(status, reason), reason);
  }

  #reportStatuses(): void {
    this.#exchange.setResponseHeader(STATUS_HEADER, this.#attempts.map((attempt) => attempt.status).join(', '));
  }
}
