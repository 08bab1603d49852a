import type { Subject } from '../../dataplane/index.ts';
import type { Surroundings } from '../explain/explain.ts';
import type { Publisher } from '../publish/publisher.ts';
import { keyOf } from '../resource.ts';
import type { Location } from '../sources/files/diagnostic.ts';
import { locateSubject } from '../sources/files/subjects.ts';
import type { GatewayKey, Report } from '../translate/contract.ts';
import { GatewayWatch } from './gateway-watch.ts';
import { refOfKey } from './labels.ts';
import { describeMatches, type Role } from './matches.ts';
import { type Range, pageOf } from './paging.ts';
import { ResourceProblems } from './resource-problems.ts';
import type { RouteQuery } from './route-index.ts';
import type { RouteRef } from './route-view.ts';
import type { Page, ProblemView, RoutePage } from './views.ts';

/** What the console knows of one reconciler. Give it that reconciler's Gateways and reports. */
export class ConsoleState {
  readonly surroundings: Surroundings;
  readonly gateways = new Map<GatewayKey, GatewayWatch>();
  readonly #publishers = new Map<GatewayKey, Publisher>();
  readonly #reports = new Map<string, Report>();
  readonly #problems = new ResourceProblems();

  constructor(surroundings: Omit<Surroundings, 'gateways' | 'addTraffic'> = {}) {
    this.surroundings = {
      ...surroundings,
      gateways: () => this.#publishers,
      addTraffic: (explanation, gateway) => this.gateways.get(gateway)?.traffic.addTo(explanation),
    };
  }

  add(gateway: GatewayKey, publisher: Publisher): void {
    this.#publishers.set(gateway, publisher);
    this.gateways.set(gateway, new GatewayWatch(gateway, publisher, (ref) => this.#reports.get(keyOf(ref))));
  }

  remove(gateway: GatewayKey): void {
    this.gateways.get(gateway)?.sampler.close();
    this.gateways.delete(gateway);
    this.#publishers.delete(gateway);
  }

  submit(reports: Report[]): void {
    for (const report of reports) {
      const key = keyOf(report.ref);
      const concerned = new Set([...report.gateways, ...(this.#reports.get(key)?.gateways ?? [])]);
      if (report.status === undefined && report.problems.length === 0) this.#reports.delete(key);
      else this.#reports.set(key, report);
      this.#problems.take(report);
      for (const gateway of concerned) this.gateways.get(gateway)?.routes.touch(key);
    }
  }

  /** Of every Gateway, and of resources that reach none. Errors come first. */
  async problems(range: Range): Promise<Page<ProblemView>> {
    const watches = [...this.gateways.values()];
    await Promise.all(watches.map((watch) => watch.refresh()));
    const parts = [this.#problems.list(), ...watches.map((watch) => watch.problems())];
    const page = pageOf([...parts.map(({ errors }) => errors), ...parts.map(({ warnings }) => warnings)], range);
    return { ...page, items: page.items.map(({ about, ...problem }) => ({ ...problem, ...this.#locate(about) })) };
  }

  /** One page of a Gateway's routes, with their traffic. */
  async routes(watch: GatewayWatch, query: RouteQuery, role: Role): Promise<RoutePage> {
    await watch.refresh();
    const page = watch.routes.find(query);
    for (const view of page.items) {
      const { kind, id } = refOfKey(view.key) as RouteRef;
      const route = watch.config.get(kind, id)!;
      Object.assign(view, { matches: describeMatches(route, role) }, this.#locate({ kind, id, origin: route.origin }));
    }
    const counted = page.items.flatMap((view) => [view, ...view.backends]);
    const { summaries, coverage } = await watch.traffic.summaries(counted.flatMap(({ key }) => key ?? []));
    for (const view of counted) view.traffic = summaries.get(view.key ?? '');
    return { ...page, coverage };
  }

  close(): void {
    for (const gateway of this.gateways.keys()) this.remove(gateway);
  }

  #locate(subject: Subject | undefined): Location | undefined {
    const files = this.surroundings.files?.();
    return files && subject && locateSubject(files, subject);
  }
}
