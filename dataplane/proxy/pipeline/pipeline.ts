import type { Logger } from 'pino';
import type { Fault } from '../../model/model.ts';
import type { Settings } from '../../model/settings.ts';
import type { Exchange, Reply } from '../../sdk/exchange.ts';
import { REROUTE } from '../../sdk/reroute.ts';
import { MIRRORS, UPSTREAM_HEADER_EDITS } from '../../sdk/taps.ts';
import { carries } from '../../upstream/connections/schemes.ts';
import type { LiveUpstream } from '../../upstream/endpoints/contract.ts';
import { findPubSub } from '../../upstream/pubsub/registry.ts';
import { headerKey, wireValue } from '../../wire/message/headers.ts';
import type { IncomingRequest } from '../../wire/message/incoming-request.ts';
import { NEEDS_BODY, type Routing, type Step } from '../exchange/chain.ts';
import type { Downstream } from '../exchange/downstream.ts';
import { type ExchangeHost, LiveExchange } from '../exchange/exchange.ts';
import { ForwardedPolicy, nameClient } from '../exchange/forwarded.ts';
import { errorReply, faultReply, ROUTE_NOT_FOUND } from '../exchange/replies.ts';
import { Forwarder } from '../forwarding/forward.ts';
import { startMirror } from '../forwarding/mirror.ts';
import { needsHold, RequestHold } from '../forwarding/request-hold.ts';
import { servePubSub } from '../pubsub/serve.ts';
import { FailureLog } from './failure-log.ts';
import { hasLeadingSlashes, matchBothReadings } from './leading-slashes.ts';
import { matchAgain } from './reroute.ts';

/** The way of a request. A plugin that returns a promise suspends it, and it goes on from the same stage. */
const GLOBAL_REWRITE = 0;
const GLOBAL_ACCESS = 1;
const ROUTE_REWRITE = 2;
const CONSUMER_REWRITE = 3;
const ROUTE_ACCESS = 4;
// A backend's guards come before any plugin that may answer in its place, such as the cache.
const BACKEND_REWRITE = 5;
const BACKEND_CONSUMER_REWRITE = 6;
const BACKEND_ACCESS = 7;
const GLOBAL_BEFORE_PROXY = 8;
const ROUTE_BEFORE_PROXY = 9;
const BACKEND_BEFORE_PROXY = 10;

type Steps = readonly Step<'rewrite' | 'access' | 'beforeProxy'>[];
const NO_STEPS: Steps = [];
const NO_UPSTREAM = 'the route has no upstream';
const MAX_PROXIES = 100;
const LOOPED = `the request has passed more than ${MAX_PROXIES} proxies, so it is probably in a loop`;
export const MISSING_UPSTREAM: Fault = { status: 500, reason: "the route's upstream is missing or was refused" };

export type Observer = (exchange: LiveExchange) => void;

/** Sends an exchange that has passed every plugin to its upstream. */
export type Forward = (exchange: LiveExchange, upstream: LiveUpstream) => void;

/** Takes each request through the router and the plugins to a backend. */
export class Pipeline implements ExchangeHost {
  readonly maxBufferedBodyBytes: number;
  readonly #routing: Routing;
  readonly #forwarded: ForwardedPolicy;
  readonly #failures: FailureLog;
  readonly #observer: Observer | undefined;
  readonly #forward: Forward;
  readonly #log: Logger;

  constructor(routing: Routing, settings: Settings, log: Logger, observer?: Observer, forward: Forward = forwardHttp) {
    this.maxBufferedBodyBytes = settings.maxBufferedBodyBytes;
    this.#routing = routing;
    this.#forwarded = new ForwardedPolicy(settings);
    this.#failures = new FailureLog(log);
    this.#observer = observer;
    this.#forward = forward;
    this.#log = log;
  }

  /** Throws a ProtocolError for a path or host that has no sound meaning. */
  open(request: IncomingRequest, downstream: Downstream, forwarded = this.#forwarded): LiveExchange {
    const exchange = new LiveExchange(request, downstream, this);
    forwarded.apply(exchange, request.authority);
    return exchange;
  }

  /** Serves an opened exchange. One that belongs to no listener matches no route. */
  run(exchange: LiveExchange): void {
    exchange.globalChain = this.#routing.globalChain;
    let route: ReturnType<Routing['match']>;
    try {
      if (exchange.listenerId === '') route = undefined;
      else if (hasLeadingSlashes(exchange)) route = matchBothReadings(exchange, this.#routing);
      else route = this.#routing.match(exchange);
    } catch (error) {
      return exchange.failInPlugin('router', error);
    }
    if (route === NEEDS_BODY) return this.#runWithBody(exchange);
    exchange.route = route;
    this.#advance(exchange, GLOBAL_REWRITE, undefined, 0);
  }

  onPluginError(exchange: LiveExchange, plugin: string, error: unknown): void {
    this.#failures.pluginThrew(exchange, plugin, error);
  }

  onFinish(exchange: LiveExchange): void {
    if (exchange.failure !== undefined) this.#failures.requestFailed(exchange);
    this.#observer?.(exchange);
  }

  #runWithBody(exchange: LiveExchange): void {
    exchange.readBody().then(
      () => exchange.response === undefined && this.run(exchange),
      (error: unknown) => exchange.failInPlugin('router', error),
    );
  }

  #advance(exchange: LiveExchange, stage: number, resumed: Steps | undefined, index: number): void {
    let plugin = 'pipeline';
    try {
      for (; stage <= BACKEND_BEFORE_PROXY; stage++, resumed = undefined, index = 0) {
        const steps = resumed ?? enter(exchange, stage);
        if (steps === undefined) return;
        for (; index < steps.length; index++) {
          const step = steps[index]!;
          plugin = step.plugin;
          const outcome = step.run(exchange);
          if (!outcome) continue;
          if (outcome instanceof Promise) return this.#suspend(exchange, outcome, stage, steps, index);
          return this.#conclude(exchange, outcome, stage, plugin);
        }
      }
      plugin = 'proxy';
      // A plugin that reads the body without waiting for it can have ended the exchange.
      if (!exchange.finished) proxy(exchange, this.#forward, this.#log);
    } catch (error) {
      exchange.failInPlugin(plugin, error);
    }
  }

  #conclude(exchange: LiveExchange, reply: Reply, stage: number, plugin: string): void {
    if (reply !== REROUTE) {
      exchange.answeredBy = plugin;
      return exchange.reply(checkReply(reply));
    }
    // Later, plugins would have taken seats and quotas that only the old route's log phase gives back.
    if (stage !== ROUTE_REWRITE) throw new Error("only the rewrite phase of a route's own plugin may reroute");
    matchAgain(exchange, this.#routing, () => this.#advance(exchange, ROUTE_REWRITE, undefined, 0));
  }

  #suspend(exchange: LiveExchange, outcome: Promise<Reply | void>, stage: number, steps: Steps, index: number): void {
    outcome
      .then((reply) => {
        if (reply) this.#conclude(exchange, reply, stage, steps[index]!.plugin);
        else if (exchange.response === undefined) this.#advance(exchange, stage, steps, index + 1);
      })
      .catch((error: unknown) => exchange.failInPlugin(steps[index]!.plugin, error));
  }
}

/** The steps of a stage, or undefined if the request was answered on the way in. */
function enter(exchange: LiveExchange, stage: number): Steps | undefined {
  const { route } = exchange;
  switch (stage) {
    case GLOBAL_REWRITE:
      return exchange.globalChain.rewrite;
    case GLOBAL_ACCESS:
      return exchange.globalChain.access;
    case ROUTE_REWRITE:
      if (route === undefined || exchange.mayReach?.(route.config) === false)
        return void exchange.reply(ROUTE_NOT_FOUND);
      if (route.fault !== undefined) return void refuse(exchange, route.fault);
      exchange.chain = route.chain;
      return route.chain.rewrite;
    case CONSUMER_REWRITE:
      if (exchange.identity === undefined) return NO_STEPS;
      exchange.chain = route!.chainFor(exchange.identity);
      return exchange.chain.rewrite;
    case ROUTE_ACCESS:
      return exchange.chain.access;
    case BACKEND_REWRITE: {
      const backend = exchange.upstream === undefined ? route!.pickBackend(exchange) : undefined;
      if (backend === undefined) return NO_STEPS;
      exchange.backendFault = backend.fault;
      if (backend.fault !== undefined) return backend.hasPlugins ? void refuse(exchange, backend.fault) : NO_STEPS;
      exchange.upstream = backend.upstream;
      exchange.backendChain = backend.chain;
      return backend.chain.rewrite;
    }
    case BACKEND_CONSUMER_REWRITE:
      // Only for a consumer whom the backend's own plugins identified: any other has joined the route's chain.
      if (exchange.identity === undefined || exchange.chain !== route!.chain) return NO_STEPS;
      exchange.chain = route!.chainFor(exchange.identity, true);
      return exchange.chain.rewrite;
    case BACKEND_ACCESS:
      return exchange.backendChain.access;
    case GLOBAL_BEFORE_PROXY:
      return exchange.globalChain.beforeProxy;
    case ROUTE_BEFORE_PROXY:
      return exchange.chain.beforeProxy;
    default: {
      // Not sooner, since a route whose plugin fetches the response needs no working backend.
      const fault = exchange.upstream === undefined ? exchange.backendFault : undefined;
      return fault === undefined ? exchange.backendChain.beforeProxy : void refuse(exchange, fault);
    }
  }
}

/** Thrown here, the error is logged under the plugin that returned the value. */
function checkReply(reply: Reply): Reply {
  if (reply.status !== undefined || reply.takeOver !== undefined) return reply;
  throw new TypeError('a handler must return nothing, or a reply such as { status: 403 }');
}

function refuse(exchange: LiveExchange, fault: Fault): void {
  exchange.fail(faultReply(fault.status), fault.reason);
}

function proxy(exchange: LiveExchange, forward: Forward, log: Logger): void {
  const upstream = exchange.upstream as LiveUpstream | undefined;
  if (upstream === undefined) return exchange.fail(errorReply(503, NO_UPSTREAM), NO_UPSTREAM);
  if (upstream.config === undefined) return refuse(exchange, MISSING_UPSTREAM);
  const { scheme } = upstream.config;
  const traffic = exchange.connection.stream ?? 'http';
  if (carries(traffic, scheme)) return forward(exchange, upstream);
  const system = traffic === 'http' ? findPubSub(scheme) : undefined;
  if (system !== undefined) return servePubSub(exchange, upstream, system, log);
  refuse(exchange, { status: 500, reason: `an upstream of scheme ${scheme} cannot carry ${traffic.toUpperCase()}` });
}

function forwardHttp(exchange: LiveExchange, upstream: LiveUpstream): void {
  if (exchange.method !== exchange.incoming.method && !isMethod(exchange.method)) {
    throw new TypeError(`${JSON.stringify(exchange.method)} is not a valid method`);
  }
  nameClient(exchange);
  const edits = exchange.get(UPSTREAM_HEADER_EDITS);
  if (edits !== undefined) for (const edit of edits) edit(exchange.headers);
  if (hasLooped(exchange)) return exchange.fail(errorReply(508, LOOPED), LOOPED);
  if (needsHold(exchange, upstream.config!.scheme)) holdAndSend(exchange, upstream);
  else send(exchange, upstream);
}

function holdAndSend(exchange: LiveExchange, upstream: LiveUpstream): void {
  const sendIfThere = (): void =>
    upstream.config === undefined ? refuse(exchange, MISSING_UPSTREAM) : send(exchange, upstream);
  new RequestHold(exchange, sendIfThere).start();
}

function send(exchange: LiveExchange, upstream: LiveUpstream): void {
  const mirrors = exchange.get(MIRRORS);
  if (mirrors !== undefined) for (const order of mirrors) startMirror(exchange, order);
  new Forwarder(exchange, upstream).start();
}

/** Each round through a backend that leads back to the gateway adds an address, and holds two more connections. */
function hasLooped({ headers }: Exchange): boolean {
  const chain = wireValue(headers, 'x-forwarded-for') ?? '';
  return chain.length > 2 * MAX_PROXIES && chain.split(',').length > MAX_PROXIES;
}

function isMethod(method: unknown): boolean {
  return typeof method === 'string' && headerKey(method) !== undefined;
}
