import type { Exchange, MatchedRoute, PluginContext } from '../../sdk/index.ts';
import type { DisabledLabels } from './families.ts';
import type { Labels } from '../../plugin-kit/metrics/index.ts';
import { Series } from './series.ts';
import { SmallMap } from './small-map.ts';

/** In one process. Past it, each route has one more series for all its new consumers, nodes and models. */
export const MAX_SERIES = 10_000;
/** Clients choose the model's name, so one route must not be able to use up the series of all. */
export const MAX_MODELS_PER_ROUTE = 100;
const MAX_MODEL_LENGTH = 128;
const OTHER = '__other__';
/** Nodes come and go with their pods; once room gets short, the series of those long gone make way. */
const IDLE_MS = 60 * 60 * 1000;

/** The part of a plugin's context that is the same for every instance, so that none keeps its own alive. */
export type Context = Pick<
  PluginContext<{ disabled_labels?: DisabledLabels }>,
  'metadata' | 'hasRoute' | 'consumer' | 'upstreamHealth'
>;

interface RouteSeries {
  route: MatchedRoute | undefined;
  readonly isStream: boolean;
  readonly labels: Labels;
  models: Set<string> | undefined;
  /** By consumer, then by node and model. Two look-ups cost less than joining a key. */
  readonly series: SmallMap<SmallMap<Series>>;
}

let seriesInProcess = 0;

/** The series of one instance of the plugin. */
export class Recorder {
  readonly context: Context;
  readonly #preferName: boolean;
  readonly #routes = new SmallMap<RouteSeries>();
  // There is a recorder for each route that names the plugin, so what few of them need is made on demand.
  #streamRoutes: SmallMap<RouteSeries> | undefined;
  #llmCalls: Set<Exchange> | undefined;
  #disposed = false;

  constructor(preferName: boolean, context: Context) {
    this.#preferName = preferName;
    this.context = context;
  }

  /** Requests that a model is answering. */
  get llmCalls(): Set<Exchange> {
    return (this.#llmCalls ??= new Set());
  }

  /** The same, for a scrape, which must not give every recorder a set. */
  activeLlmCalls(): Iterable<Exchange> {
    return this.#llmCalls ?? [];
  }

  record(exchange: Exchange): void {
    if (!this.#disposed) this.seriesOf(exchange).record(exchange);
  }

  seriesOf(exchange: Exchange): Series {
    const route = this.#routeOf(exchange);
    const consumer = exchange.identity?.consumer.username ?? '';
    const { attempts } = exchange;
    const address = attempts.length === 0 || route.isStream ? '' : attempts[attempts.length - 1]!.address;
    const type = exchange.customVariable('request_type');
    if (type !== undefined) return this.#llmSeriesOf(exchange, route, consumer, String(type));
    return (
      route.series.get(consumer)?.get(address) ??
      this.#add(route, consumer, address, { node: address.replace(/^\[|\]?:\d+$/g, '') })
    );
  }

  /** Drops the series of routes and consumers that are gone, and returns the others. */
  prune(): Series[] {
    const idleBefore = seriesInProcess > MAX_SERIES / 2 ? Date.now() - IDLE_MS : 0;
    const kept: Series[] = [];
    for (const routes of this.#tables()) {
      routes.forEach((route, id) => {
        const isGone = id !== '' && !this.context.hasRoute(id, route.isStream ? 'stream_routes' : 'routes');
        route.series.forEach((byNode, consumer) => {
          const isOrphan = isGone || (consumer !== '' && this.context.consumer(consumer) === undefined);
          byNode.forEach((series, key) => {
            if (!isOrphan && series.lastUsedAt >= idleBefore) return void kept.push(series);
            byNode.delete(key);
            seriesInProcess--;
          });
          if (byNode.size === 0) route.series.delete(consumer);
        });
        if (route.series.size === 0) routes.delete(id);
      });
    }
    return kept;
  }

  dispose(): void {
    this.#disposed = true;
    for (const routes of this.#tables()) {
      routes.forEach((route, id) => {
        forget(route);
        routes.delete(id);
      });
    }
  }

  #tables(): SmallMap<RouteSeries>[] {
    return this.#streamRoutes === undefined ? [this.#routes] : [this.#routes, this.#streamRoutes];
  }

  #routeOf({ route, connection }: Exchange): RouteSeries {
    const isStream = connection.stream !== undefined;
    const routes = isStream ? (this.#streamRoutes ??= new SmallMap<RouteSeries>()) : this.#routes;
    const id = route === undefined ? '' : route.config.id;
    let found = routes.get(id);
    if (found !== undefined && found.route === route) return found;
    const serviceId = String(route?.config.service_id ?? '');
    const labels = {
      route: (this.#preferName && route?.config.name) || id,
      service: (this.#preferName && route?.service?.name) || serviceId,
      route_id: id,
      service_id: serviceId,
    };
    if (found === undefined || JSON.stringify(found.labels) !== JSON.stringify(labels)) {
      if (found !== undefined) forget(found);
      routes.set(id, (found = { route, isStream, labels, models: undefined, series: new SmallMap() }));
    }
    found.route = route;
    return found;
  }

  #llmSeriesOf(exchange: Exchange, route: RouteSeries, consumer: string, type: string): Series {
    const models = (route.models ??= new Set());
    const modelIn = (variable: string): string => {
      // The copy lets go of the text that it was cut from.
      const model = Buffer.from(String(exchange.customVariable(variable) ?? '').slice(0, MAX_MODEL_LENGTH)).toString();
      if (models.size < MAX_MODELS_PER_ROUTE) models.add(model);
      return models.has(model) ? model : OTHER;
    };
    const labels = {
      node: String(exchange.customVariable('balancer_ip') ?? ''),
      request_type: type,
      request_llm_model: modelIn('request_llm_model'),
      llm_model: modelIn('llm_model'),
    };
    const key = JSON.stringify(labels);
    return route.series.get(consumer)?.get(key) ?? this.#add(route, consumer, key, labels);
  }

  #add(route: RouteSeries, consumer: string, key: string, own: Labels): Series {
    const isLlm = own.request_type !== undefined;
    let labels: Labels = { consumer, request_type: 'traditional_http', request_llm_model: '', llm_model: '', ...own };
    if (seriesInProcess >= MAX_SERIES) {
      const model = isLlm ? OTHER : '';
      labels = { ...labels, consumer: OTHER, node: OTHER, request_llm_model: model, llm_model: model };
      [consumer, key] = ['', String(labels.request_type)];
    }
    let byNode = route.series.get(consumer);
    if (byNode === undefined) route.series.set(consumer, (byNode = new SmallMap()));
    let series = byNode.get(key);
    if (series === undefined) {
      byNode.set(key, (series = new Series(joinLabels(route.labels, labels), isLlm)));
      seriesInProcess++;
    }
    return series;
  }
}

/** Written out, since an object made by spreading takes more than twice the memory. */
function joinLabels(ofRoute: Labels, ofCaller: Labels): Labels {
  const { route = '', service = '', route_id = '', service_id = '' } = ofRoute;
  const { consumer = '', node = '', request_type = '', request_llm_model = '', llm_model = '' } = ofCaller;
  return { route, service, route_id, service_id, consumer, node, request_type, request_llm_model, llm_model };
}

function forget(route: RouteSeries): void {
  route.series.forEach((byNode) => (seriesInProcess -= byNode.size));
}
