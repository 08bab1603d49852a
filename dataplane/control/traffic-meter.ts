import {
  BACKEND_PREFIX,
  type FailureCause,
  isClientError,
  MAX_TRAFFIC_KEYS,
  NO_ROUTE,
  SLICE_MS,
  type TrafficQuestion,
  type TrafficReport,
} from '../model/route-traffic.ts';
import { type Counted, TrafficCounter } from '../model/traffic-counter.ts';
import { CLIENT_LEFT_FAILURE, type LiveExchange } from '../proxy/exchange/exchange.ts';
import type { LiveUpstream } from '../upstream/endpoints/contract.ts';
import { RecentFailures } from './recent-failures.ts';

/** A counter takes about 500 bytes. */
const MAX_COUNTERS = 20_000;
/** The last tenth is kept for routes and backends with errors, so that busy healthy ones cannot hide them. */
const SHARE_FOR_ANY = 0.9;
const MAX_CAUSE_LENGTH = 300;
/** A backend that hangs makes no 5xx if clients give up first, so a client that waited this long counts as an error. */
const LONG_WAIT_MS = 3000;

/**
 * Counts one worker's requests by route and by backend. A route or backend gets a counter at its first request and
 * loses it after a minute without one. In between, a request that succeeds costs two additions on each.
 */
export class TrafficMeter {
  readonly #counters = new Map<string, TrafficCounter>();
  readonly #failures = new RecentFailures();
  readonly #maxCounters: number;
  readonly #maxForAny: number;
  #sliceStart = 0;

  constructor(maxCounters = MAX_COUNTERS) {
    this.#maxCounters = maxCounters;
    this.#maxForAny = Math.floor(maxCounters * SHARE_FOR_ANY);
  }

  /** Takes a request or a stream that has ended. */
  record(exchange: LiveExchange, now: number): void {
    this.#keepTime(now);
    const { route, attempts, failure } = exchange;
    const status = exchange.response?.status ?? 0;
    const hasBrokenOff = failure !== undefined && failure !== CLIENT_LEFT_FAILURE && !isClientError(status);
    const attempt = attempts.length > 0 ? attempts[attempts.length - 1] : undefined;
    const hasHung = failure === CLIENT_LEFT_FAILURE && attempt?.status === 0 && attempt.duration >= LONG_WAIT_MS;
    const isError = status >= 500 || hasBrokenOff || hasHung;
    // A request that a plugin answered says nothing of the backend, unlike one for which the backend had no endpoint.
    const isBackends = attempt !== undefined || (hasBrokenOff && lacksEndpoint(exchange));
    const upstream = isBackends ? (exchange.upstream as LiveUpstream | undefined) : undefined;

    const room = isError ? this.#maxCounters : this.#maxForAny;
    if (route && !route.counter?.isOpen && this.#counters.size < room) this.#open(route, routeKeyOf(exchange), now);
    if (upstream && !upstream.counter?.isOpen && this.#counters.size < room)
      this.#open(upstream, BACKEND_PREFIX + upstream.name, now);
    const ofRoute = route?.counter?.isOpen ? route.counter : undefined;
    const ofBackend = upstream?.counter?.isOpen ? upstream.counter : undefined;

    // How long a stream or a WebSocket lasts is no latency, so a stream counts its time to connect.
    const isLasting = status === 101 || exchange.connection.stream !== undefined;
    const backendMs = status === 101 ? 0 : (attempt?.duration ?? 0);
    ofRoute?.count(isLasting ? backendMs : now - exchange.startedAt);
    ofBackend?.count(backendMs);
    if (status < 400 && !isError) return;

    const cause = causeOf(exchange, upstream, now);
    this.#failures.record(exchange, cause);
    if (isError) ofRoute?.markError(cause);
    else ofRoute?.markClientError();
    const backendStatus = attempt?.status ?? 0;
    // A plugin that throws on a good response makes the gateway answer, which is no error of the backend's.
    const isBackendsBreak = hasBrokenOff && (attempt === undefined || exchange.response?.source === 'upstream');
    if (isBackendsBreak || hasHung || backendStatus >= 500) ofBackend?.markError(cause);
    else if (backendStatus >= 400) ofBackend?.markClientError();
  }

  report({ keys, failing, failures }: TrafficQuestion, now: number): TrafficReport {
    this.#keepTime(now);
    return {
      figures: [...new Set(keys)].flatMap((key) => this.#counters.get(key)?.figures(key, now) ?? []),
      failing: failing ? this.#failingKeys() : [],
      failures: failures === undefined ? [] : this.#failures.list(failures, now),
      isFull: this.#counters.size >= this.#maxForAny,
    };
  }

  #failingKeys(): string[] {
    const failing: { key: string; share: number }[] = [];
    for (const [key, { errorShare }] of this.#counters) if (errorShare > 0) failing.push({ key, share: errorShare });
    failing.sort((left, right) => right.share - left.share);
    return failing.slice(0, MAX_TRAFFIC_KEYS).map(({ key }) => key);
  }

  #open(holder: Counted, key: string, now: number): void {
    holder.counter = this.#counters.get(key) ?? new TrafficCounter(now);
    this.#counters.set(key, holder.counter);
  }

  /** Slices follow the wall clock, so that those of all workers and pods line up. */
  #keepTime(now: number): void {
    if (now >= this.#sliceStart && now < this.#sliceStart + SLICE_MS) return;
    const slice = Math.floor(now / SLICE_MS);
    // A clock that was set back counts as one step forward.
    const from = Math.min(this.#sliceStart / SLICE_MS, slice - 1);
    this.#sliceStart = slice * SLICE_MS;
    for (const [key, counter] of this.#counters) {
      counter.advance(from, slice);
      if (!counter.isOpen) this.#counters.delete(key);
    }
  }
}

function lacksEndpoint({ upstream, response }: LiveExchange): boolean {
  return response?.status === 503 && (upstream as LiveUpstream | undefined)?.endpoints.length === 0;
}

function routeKeyOf({ route, connection }: LiveExchange): string {
  if (route === undefined) return NO_ROUTE;
  return `${connection.stream === undefined ? 'routes' : 'stream_routes'}/${route.config.id}`;
}

function causeOf(exchange: LiveExchange, upstream: LiveUpstream | undefined, time: number): FailureCause {
  return {
    time,
    status: exchange.response?.status ?? 0,
    cause: reasonOf(exchange).slice(0, MAX_CAUSE_LENGTH),
    route: routeKeyOf(exchange),
    backend: upstream && BACKEND_PREFIX + upstream.name,
    endpoint: exchange.attempts.at(-1)?.address,
    plugin: exchange.answeredBy,
  };
}

/** Never the body of the response, which may repeat what the client sent. */
function reasonOf({ failure, answeredBy, route, response, attempts }: LiveExchange): string {
  if (answeredBy !== undefined) return failure === undefined ? `answered ${response?.status}` : `failed: ${failure}`;
  const attempt = attempts.at(-1);
  if (failure === CLIENT_LEFT_FAILURE && attempt?.status === 0) return `${failure} before the backend answered`;
  if (failure !== undefined) return failure;
  if (route === undefined) return 'no route matches';
  return attempt ? `the backend answered ${attempt.status}` : `the gateway answered ${response?.status}`;
}
