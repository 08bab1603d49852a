import { isDeepStrictEqual } from 'node:util';
import {
  errorAt,
  keyOfChange,
  warningAt,
  type Change,
  type Listener,
  type PluginSet,
  type Problem,
  type Refusal,
  type Subject,
  type UpstreamHealth,
} from '../../dataplane/index.ts';
import type { Publisher } from '../publish/publisher.ts';
import { refAt } from '../resource.ts';
import { problemToJson } from '../status/summary.ts';
import type { DataPlaneState, GatewayKey } from '../translate/contract.ts';
import { checkedNodesOf } from './backend-view.ts';
import { conditionsOf } from './conditions.ts';
import { type Facts, GLOBAL_RULES } from './facts.ts';
import { labelOfListener, labelOfObject, refOfKey } from './labels.ts';
import { type BySeverity, bySeverity, type FoundProblem } from './resource-problems.ts';
import { RouteIndex } from './route-index.ts';
import { RouteTraffic } from './route-traffic.ts';
import { Sampler } from './sampler.ts';
import type { GatewayView } from './views.ts';

/** Follows one Gateway's config and data planes. */
export class GatewayWatch {
  readonly routes: RouteIndex;
  readonly sampler: Sampler;
  readonly traffic: RouteTraffic;
  readonly #name: GatewayKey;
  readonly #publisher: Publisher;
  readonly #facts: Facts;
  readonly #listeners = new Map<string, Listener>();
  readonly #globalRules = new Map<string, PluginSet>();
  #refusals = new Map<string, Refusal>();
  #health = new Map<string, UpstreamHealth>();
  #problems: BySeverity | undefined;
  #isRefusalsStale = true;

  constructor(name: GatewayKey, publisher: Publisher, report: Facts['report']) {
    this.#name = name;
    this.#publisher = publisher;
    this.#facts = {
      get: (kind, id) => publisher.config.get(kind, id),
      refusal: (kind, id) => this.#refusals.get(keyOfChange({ kind, id }))?.reason,
      health: (kind, id) => this.#health.get(keyOfChange({ kind, id })),
      failing: (key) => this.traffic.failing(key),
      globalRules: () => [...this.#globalRules.values()],
      report,
    };
    this.routes = new RouteIndex(this.#facts);
    this.traffic = new RouteTraffic(publisher, (key) => this.routes.touch(key));
    this.sampler = new Sampler(publisher, (upstreams) => this.#takeHealth(upstreams));
    this.#takeChanges(publisher.config.list());
    publisher.onApplied((changes) => this.#takeChanges(changes));
    publisher.onChange(() => (this.#isRefusalsStale = true));
  }

  /** Call before reading: what the data planes report is followed only while someone looks. */
  async refresh(): Promise<void> {
    await Promise.all([this.sampler.watch(), this.traffic.refresh()]);
    if (!this.#isRefusalsStale) return;
    this.#isRefusalsStale = false;
    const refusals = new Map(this.#publisher.refusals().map((refusal) => [keyOfChange(refusal), refusal]));
    this.#touchDifferences(this.#refusals, refusals);
    this.#refusals = refusals;
    this.#problems = undefined;
  }

  view(): GatewayView {
    const status = this.#facts.report(refAt('Gateway', this.#name))?.status;
    const { traffic } = this.sampler;
    return {
      name: this.#name,
      version: this.#publisher.version,
      addresses: ((status?.['addresses'] ?? []) as DataPlaneState['addresses']).map(({ value }) => value),
      conditions: conditionsOf(status).filter(({ scope, isGood }) => scope === undefined || !isGood),
      listeners: Array.from(this.#listeners.values(), (listener) => ({
        label: labelOfListener(listener),
        trouble: listener.fault?.reason ?? this.#facts.refusal('listeners', listener.id),
      })),
      pods: Array.from(this.#publisher.targets(), ([pod, { version, error, refusals }]) => {
        return { name: pod, version, error, refusals: refusals.length, rate: traffic.rateOf(pod) };
      }),
      traffic: traffic.points,
    };
  }

  /** What the data planes report, as opposed to translation. */
  problems(): BySeverity {
    const { errors, warnings } = (this.#problems ??= bySeverity(this.#findProblems()));
    const ofTraffic = bySeverity(this.traffic.problems().map((problem) => ({ ...problem, gateway: this.#name })));
    return { errors: [...ofTraffic.errors, ...errors], warnings: [...ofTraffic.warnings, ...warnings] };
  }

  get config(): Publisher['config'] {
    return this.#publisher.config;
  }

  #findProblems(): FoundProblem[] {
    const problems: FoundProblem[] = [];
    const add = (subject: string, problem: Problem, about?: Subject): void => {
      problems.push({ ...problemToJson(problem), subject, gateway: this.#name, about });
    };
    for (const [pod, { error }] of this.#publisher.targets()) {
      if (error) add(`Pod ${pod}`, errorAt('Unreachable', '', error));
    }
    for (const refusal of this.#refusals.values()) {
      const value = this.#facts.get(refusal.kind, refusal.id);
      const problem = errorAt('RefusedByDataPlane', value?.origin?.field ?? '', refusal.reason);
      add(labelOfObject(refusal, value), problem, { ...refusal, origin: value?.origin });
    }
    for (const [key, health] of this.#health) {
      const failing = checkedNodesOf(health).filter((node) => node.health === 'unhealthy');
      if (failing[0] === undefined) continue;
      const ref = refOfKey(key);
      const value = this.#facts.get(ref.kind, ref.id);
      const message = `Health checks fail at ${failing.length} of ${health.nodes.length} endpoints, such as ${failing[0].address}`;
      const problemAt = failing.length < health.nodes.length ? warningAt : errorAt;
      add(labelOfObject(ref, value), problemAt('Unhealthy', '', message), { ...ref, origin: value?.origin });
    }
    return problems;
  }

  #takeChanges(changes: readonly Change[]): void {
    let hasGlobalRule = false;
    for (const change of changes) {
      const { kind, id } = change;
      if (kind === 'routes' || kind === 'stream_routes') this.routes.touchRoute({ kind, id });
      else this.routes.touch(keyOfChange(change));
      if (change.kind === 'listeners') keep(this.#listeners, id, change.value);
      if (change.kind === 'global_rules') keep(this.#globalRules, id, change.value);
      hasGlobalRule ||= kind === 'global_rules';
    }
    if (hasGlobalRule) this.routes.touch(GLOBAL_RULES);
  }

  #takeHealth(upstreams: UpstreamHealth[]): void {
    const health = new Map(upstreams.map((upstream) => [upstream.name.replace(/^\/apisix\//, ''), upstream]));
    if (this.#touchDifferences(this.#health, health)) this.#problems = undefined;
    this.#health = health;
  }

  #touchDifferences<Value>(before: Map<string, Value>, after: Map<string, Value>): boolean {
    const keys = new Set([...before.keys(), ...after.keys()]);
    const changed = [...keys].filter((key) => !isDeepStrictEqual(before.get(key), after.get(key)));
    for (const key of changed) this.routes.touch(key);
    return changed.length > 0;
  }
}

function keep<Value>(values: Map<string, Value>, id: string, value: Value | undefined): void {
  if (value === undefined) values.delete(id);
  else values.set(id, value);
}
