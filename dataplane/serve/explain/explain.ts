import { messageOf } from '../../model/error.ts';
import type { ExplainedBackend, ExplainRequest, Explanation } from '../../model/explanation.ts';
import type { Fault, Listener } from '../../model/model.ts';
import type { Settings } from '../../model/settings.ts';
import { nameOfSubject } from '../../model/subject-name.ts';
import { isAuthentication } from '../../plugins/catalogue.ts';
import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import type { LiveRoute } from '../../runtime/live/live-route.ts';
import type { Runtime } from '../../runtime/live/runtime.ts';
import { ProtocolError } from '../../wire/message/protocol-error.ts';
import { type Arrival, arrive, describeAbsence, listenersFor } from './arrival.ts';
import { explainBackends } from './backends.ts';
import { imagineExchange, methodOf } from './imagined-exchange.ts';
import { findNearMisses } from './near-misses.ts';
import { explainPlugins } from './plugins.ts';
import { subjectOf } from './subject.ts';

export interface Served {
  runtime: Runtime;
  /** Those that are open, each with the port that it has. */
  listeners: readonly Listener[];
  settings: Settings;
}

type Outcome = Pick<Explanation, 'summary' | 'fault'>;

/** What a request would meet, by the router that serves traffic. It runs no plugin and changes nothing. */
export function explain(request: ExplainRequest, { runtime, listeners, settings }: Served): Explanation {
  const url = new URL(request.url);
  const bare = {
    request: { method: methodOf(request), host: url.hostname, path: url.pathname, query: url.search.slice(1) },
    plugins: [],
    backends: [],
    nearMisses: [],
    omittedNearMisses: 0,
    notes: [],
  };
  const onPort = listenersFor(url, listeners);
  if (onPort[0] === undefined) return { ...bare, ...outcomeOf({ reason: describeAbsence(url, listeners) }) };

  let exchange: LiveExchange;
  try {
    exchange = imagineExchange(request, onPort[0], settings);
  } catch (error) {
    if (!(error instanceof ProtocolError)) throw error;
    return { ...bare, ...outcomeOf({ status: error.status, reason: error.message }) };
  }
  const { method, host, path, query } = exchange;
  const arrival = arrive(url, host, onPort, runtime.ssls);
  const { listener, notes } = arrival;
  if (exchange.clientAddress !== exchange.connection.remoteAddress) {
    notes.push(
      `The client is ${exchange.clientAddress}, as the trusted proxy ${exchange.connection.remoteAddress} says.`,
    );
  }
  const { route, obstacle } = findRoute(arrival, exchange, runtime);
  // Only a request that reaches the pipeline meets the global rules.
  const reachesRules = obstacle === undefined || obstacle.status === 404;
  const globals = reachesRules ? [...runtime.globalRules.layers.values()] : [];
  const layers = [...globals, ...(route ? [route] : [])];
  const plugins = explainPlugins(
    layers.flatMap(({ instances }) => [...instances.values()]),
    exchange,
  );
  const backends = route ? explainBackends(route, exchange) : [];
  const fault = (reachesRules ? runtime.globalRules.combinedFault() : undefined) ?? obstacle ?? route?.fault;
  if (plugins.length > 0)
    notes.push('Plugins are listed, not run: one may answer by itself or choose another backend.');
  if (plugins.some(({ name }) => isAuthentication(name))) {
    notes.push("Once the caller is known, its consumer's plugins join these.");
  }
  return {
    request: { method, host, path, query },
    ...(fault ? outcomeOf(fault) : outcomeOfRoute(route!, backends, plugins.length > 0)),
    listener: listener && {
      ...subjectOf('listeners', listener),
      protocol: listener.protocol,
      port: listener.port,
      hostname: listener.hostname,
    },
    route: route && { ...subjectOf('routes', route.config), host: exchange.matchedHost, path: exchange.matchedPath! },
    plugins,
    backends,
    ...findNearMisses({ router: runtime.router, listeners, exchange, winner: route }),
    notes,
  };
}

function findRoute(
  { listener, obstacle }: Arrival,
  exchange: LiveExchange,
  runtime: Runtime,
): { route?: LiveRoute; obstacle?: Arrival['obstacle'] } {
  exchange.listenerId = listener?.id ?? '';
  if (obstacle !== undefined) return { obstacle };
  try {
    // The body is there from the start, so the router never asks for it.
    const route = runtime.match(exchange) as LiveRoute | undefined;
    exchange.route = route;
    return route ? { route } : { obstacle: { status: 404, reason: 'no route matches' } };
  } catch (error) {
    return { obstacle: { status: 500, reason: `a route's condition fails to run: ${messageOf(error)}` } };
  }
}

function outcomeOf({ status, reason }: Partial<Fault> & { reason: string }): Outcome {
  if (status === undefined) return { summary: `The request reaches no route: ${reason}.` };
  return { summary: `The gateway answers ${status}: ${reason}.`, fault: { status, reason } };
}

function outcomeOfRoute(route: LiveRoute, backends: ExplainedBackend[], hasPlugins: boolean): Outcome {
  const name = nameOfSubject(subjectOf('routes', route.config));
  const used = backends.filter(({ weight }) => weight > 0);
  if (backends.length === 0) {
    if (!hasPlugins) return outcomeOf({ status: 503, reason: 'the route has no upstream' });
    return { summary: `${name} takes the request. It has no backend, so a plugin must answer.` };
  }
  if (used.length === 0) return outcomeOf({ status: 500, reason: 'no backend has any weight' });
  const failing = used.filter(({ fault }) => fault !== undefined);
  if (failing.length === used.length) return outcomeOf(failing[0]!.fault!);
  const failures = failing.length === 0 ? '' : `, and ${failing.length} of its ${used.length} backends cannot serve it`;
  return { summary: `${name} takes the request${failures}.` };
}
