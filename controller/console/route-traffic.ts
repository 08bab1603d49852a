import {
  BACKEND_PREFIX,
  compareText,
  errorAt,
  type Explanation,
  type FailedRequest,
  keyOfChange,
  MAX_TRAFFIC_KEYS,
  mergeTrafficReports,
  NO_ROUTE,
  type TrafficFigures,
  type TrafficQuestion,
  type TrafficReport,
  type TrafficSummary,
  warningAt,
} from '../../dataplane/index.ts';
import type { Publisher } from '../publish/publisher.ts';
import { problemToJson } from '../status/summary.ts';
import type { Failing } from './facts.ts';
import { describeFailing, isUpstreamHolder, viewOfFailure } from './failure-view.ts';
import { labelOfObject, refOfKey } from './labels.ts';
import { pageOf, type Range } from './paging.ts';
import type { FoundProblem } from './resource-problems.ts';
import { promptly } from './sampler.ts';
import { stateOf, summaryOf } from './traffic-state.ts';
import type { Coverage, FailurePage } from './views.ts';

/** One poll of the page reads the states three times, and several pages may be open. */
const FRESH_FOR_MS = 500;
const ONGOING_MS = 10_000;
const FAILURES_EXPLAINED = 10;
const CODE = 'FailingRequests';

/**
 * The traffic of one Gateway's routes and backends. The pods keep the last minute themselves, and are asked only while
 * someone looks, and only about what fails or is on the screen.
 */
export class RouteTraffic {
  readonly #publisher: Publisher;
  readonly #onStateChange: (key: string) => void;
  #failing = new Map<string, { state: Failing['state']; figures: TrafficFigures }>();
  #hasMoreFailing = false;
  #reading: Promise<void> | undefined;
  #readAt = -Infinity;

  constructor(publisher: Publisher, onStateChange: (routeKey: string) => void) {
    this.#publisher = publisher;
    this.#onStateChange = onStateChange;
  }

  /** Brings `failing` and `problems` up to date. */
  async refresh(): Promise<void> {
    if (performance.now() - this.#readAt < FRESH_FOR_MS) return;
    await (this.#reading ??= this.#readFailing().finally(() => {
      this.#reading = undefined;
      this.#readAt = performance.now();
    }));
  }

  failing(key: string): Failing | undefined {
    const found = this.#failing.get(key);
    return found && { state: found.state, trouble: describeFailing(found.figures, this.#publisher.config) };
  }

  /** Routes come first. A backend is left out when a route's problem names it already. */
  problems(): FoundProblem[] {
    const entries = [...this.#failing.values()].map(({ figures }) => figures);
    const routes = entries.filter(({ key }) => !key.startsWith(BACKEND_PREFIX));
    const named = new Set(routes.map(({ lastError }) => lastError?.backend));
    const backends = entries.filter(({ key }) => key.startsWith(BACKEND_PREFIX) && !named.has(key));
    const problems = [routes, backends].flatMap((list) =>
      list
        .map(({ key }) => key)
        .sort()
        .flatMap((key) => this.#problemOf(key) ?? []),
    );
    if (!this.#hasMoreFailing) return problems;
    const message = `At least ${MAX_TRAFFIC_KEYS} routes and backends have errors, and only that many are marked`;
    return [{ ...problemToJson(errorAt(CODE, '', message)), subject: 'Traffic' }, ...problems];
  }

  async summaries(keys: string[]): Promise<{ summaries: Map<string, TrafficSummary>; coverage: Coverage }> {
    const { figures, coverage } = await this.#ask({ keys });
    return { summaries: summariesOf(figures), coverage };
  }

  async failures(range: Range): Promise<FailurePage> {
    const { failures, coverage } = await this.#ask({ keys: [], failures: 'all' });
    // Failures that go on would otherwise trade places at each poll, under the user's pointer.
    const ongoingSince = Date.now() - ONGOING_MS;
    const timeOf = ({ time }: FailedRequest): number => Math.min(time, ongoingSince);
    failures.sort((a, b) => timeOf(b) - timeOf(a) || b.status - a.status || compareText(a.url, b.url));
    const page = pageOf([failures], range);
    return { ...page, items: page.items.map((each) => viewOfFailure(each, this.#publisher.config)), coverage };
  }

  async addTo(explanation: Explanation): Promise<void> {
    const { route, backends } = explanation;
    const routeKey = route ? keyOfChange(route) : NO_ROUTE;
    const backendKeys = backends.map(({ upstream }) => (upstream ? BACKEND_PREFIX + keyOfChange(upstream) : ''));
    const { figures, failures, coverage } = await this.#ask({ keys: [routeKey, ...backendKeys], failures: routeKey });
    const summaries = summariesOf(figures);
    if (route) route.traffic = summaries.get(routeKey);
    for (const [index, backend] of backends.entries()) backend.traffic = summaries.get(backendKeys[index]!);
    const { config } = this.#publisher;
    explanation.recentFailures = failures.slice(0, FAILURES_EXPLAINED).map((each) => viewOfFailure(each, config));

    const own = figures.find(({ key }) => key === routeKey);
    if (own && !explanation.fault && stateOf(own) !== 'healthy')
      explanation.summary += ` ${describeFailing(own, config)}.`;
    if (coverage.podsCounted < coverage.pods)
      explanation.notes.push(`Only ${coverage.podsCounted} of ${coverage.pods} pods gave figures of their traffic.`);
  }

  /** Asks twice, because a route that fails on one pod is judged by its requests on all. */
  async #readFailing(): Promise<void> {
    const { failing: keys } = await this.#ask({ keys: [], failing: true });
    const figures = keys.length > 0 ? (await this.#ask({ keys })).figures : [];
    const before = this.#failing;
    this.#failing = new Map();
    this.#hasMoreFailing = keys.length >= MAX_TRAFFIC_KEYS;
    for (const each of figures) {
      const state = stateOf(each);
      if (state !== 'healthy') this.#failing.set(each.key, { state, figures: each });
    }
    for (const key of new Set([...before.keys(), ...this.#failing.keys()])) {
      if (before.get(key)?.state !== this.#failing.get(key)?.state) this.#onStateChange(key);
    }
  }

  /** Undefined for what has been deleted since, and for a route whose fault is a problem already. */
  #problemOf(key: string): FoundProblem | undefined {
    const ref = refOfKey(key.startsWith(BACKEND_PREFIX) ? key.slice(BACKEND_PREFIX.length) : key);
    if (!isUpstreamHolder(ref.kind)) return undefined;
    const value = this.#publisher.config.get(ref.kind, ref.id);
    if (value === undefined || ('fault' in value && value.fault !== undefined)) return undefined;
    const { state, trouble } = this.failing(key)!;
    const problem = (state === 'broken' ? errorAt : warningAt)(CODE, value.origin?.field ?? '', trouble);
    return { ...problemToJson(problem), subject: labelOfObject(ref, value), about: { ...ref, origin: value.origin } };
  }

  async #ask(question: TrafficQuestion): Promise<TrafficReport & { coverage: Coverage }> {
    const bounded = { ...question, keys: [...new Set(question.keys)].slice(0, MAX_TRAFFIC_KEYS) };
    const pods = [...this.#publisher.targets().keys()];
    const answers = await Promise.all(pods.map(async (pod) => promptly(this.#publisher.routeTraffic(pod, bounded))));
    const reports = answers.filter((answer) => answer !== undefined);
    const merged = mergeTrafficReports(reports);
    return { ...merged, coverage: { pods: pods.length, podsCounted: reports.length, isFull: merged.isFull } };
  }
}

function summariesOf(figures: TrafficFigures[]): Map<string, TrafficSummary> {
  return new Map(figures.map((each) => [each.key, summaryOf(each)]));
}
