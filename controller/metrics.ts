import { Counter, Gauge, Registry, collectDefaultMetrics } from 'prom-client';
import type { Publisher } from './publish/publisher.ts';
import type { KubernetesSource } from './sources/kubernetes/source.ts';
import type { StatusWriter } from './status/writer.ts';
import type { GatewayKey } from './translate/contract.ts';

export interface MeasuredParts {
  source: KubernetesSource;
  statuses: StatusWriter;
  publishers: ReadonlyMap<GatewayKey, Publisher>;
}

type Sample = [labels: Record<string, string>, value: number];

/** Every value is read from the parts when it is scraped. */
export function createControllerMetrics({ source, statuses, publishers }: MeasuredParts): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });

  function define(
    Type: typeof Gauge | typeof Counter,
    name: string,
    help: string,
    labelNames: string[],
    read: () => Sample[],
  ): void {
    const collect = (): void => {
      metric.reset();
      for (const [labels, value] of read()) metric.inc(labels, value);
    };
    const metric = new Type({ name: `sluice_controller_${name}`, help, labelNames, collect, registers: [registry] });
  }

  define(Gauge, 'resources', 'Objects held from the cluster', ['kind'], () =>
    [...source.summary()].map(([kind, { objects }]) => [{ kind }, objects]),
  );
  define(Gauge, 'watch_up', 'Whether a kind is being watched; 0 when it fails or is not installed', ['kind'], () =>
    [...source.summary()].map(([kind, { watching }]) => [{ kind }, Number(watching)]),
  );
  define(Counter, 'status_writes_total', 'Attempts to write a status', ['result'], () =>
    Object.entries(statuses.counts).map(([result, count]) => [{ result }, count]),
  );
  define(Gauge, 'status_backlog', 'Objects whose status is yet to be checked or written', [], () => [
    [{}, statuses.backlog],
  ]);
  define(Gauge, 'dataplane_up', 'Whether a data plane holds config and answers', ['gateway', 'dataplane'], () =>
    [...publishers].flatMap(([gateway, publisher]) =>
      [...publisher.targets()].map(([dataplane, { version, error }]): Sample => [
        { gateway, dataplane },
        Number(version !== undefined && error === undefined),
      ]),
    ),
  );
  return registry;
}
