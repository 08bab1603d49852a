import { Counter, Gauge, Histogram, Registry, collectDefaultMetrics } from 'prom-client';
import type { Publisher } from './publish/publisher.ts';
import type { KubernetesSource } from './sources/kubernetes/source.ts';
import type { StatusWriter } from './status/writer.ts';
import type { GatewayKey } from './translate/contract.ts';

export interface MeasuredParts {
  source: KubernetesSource;
  /** Absent on a standby. */
  leader?: { statuses: StatusWriter; publishers: ReadonlyMap<GatewayKey, Publisher> };
}

type Sample = [labels: Record<string, string>, value: number];

export interface ControllerMetrics {
  registry: Registry;
  onTranslated(seconds: number): void;
  onPushed(seconds: number): void;
}

const BUCKETS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

/** Gauges and counters are read from the parts when they are scraped. */
export function createControllerMetrics(currentParts: () => MeasuredParts): ControllerMetrics {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });

  function define(
    Type: typeof Gauge | typeof Counter,
    name: string,
    help: string,
    labelNames: string[],
    read: (parts: MeasuredParts) => Sample[],
  ): void {
    const collect = (): void => {
      metric.reset();
      for (const [labels, value] of read(currentParts())) metric.inc(labels, value);
    };
    const metric = new Type({ name: `sluice_controller_${name}`, help, labelNames, collect, registers: [registry] });
  }

  define(Gauge, 'leader', 'Whether this replica leads', [], ({ leader }) => [[{}, Number(leader !== undefined)]]);
  define(Gauge, 'resources', 'Objects held from the cluster', ['kind'], ({ source }) =>
    [...source.summary()].map(([kind, { objects }]) => [{ kind }, objects]),
  );
  define(
    Gauge,
    'watch_up',
    'Whether a kind is being watched; 0 when it fails or is not installed',
    ['kind'],
    ({ source }) => [...source.summary()].map(([kind, { watching }]) => [{ kind }, Number(watching)]),
  );
  define(Counter, 'status_writes_total', 'Attempts to write a status', ['result'], ({ leader }) =>
    Object.entries(leader?.statuses.counts ?? {}).map(([result, count]) => [{ result }, count]),
  );
  define(Gauge, 'status_backlog', 'Objects whose status is yet to be checked or written', [], ({ leader }) => [
    [{}, leader?.statuses.backlog ?? 0],
  ]);
  define(
    Gauge,
    'dataplane_up',
    'Whether a data plane holds config and answers',
    ['gateway', 'dataplane'],
    ({ leader }) =>
      [...(leader?.publishers ?? [])].flatMap(([gateway, publisher]) =>
        [...publisher.targets()].map(([dataplane, { version, error }]): Sample => [
          { gateway, dataplane },
          Number(version !== undefined && error === undefined),
        ]),
      ),
  );
  define(Gauge, 'config_version', "The version of a Gateway's config", ['gateway'], ({ leader }) =>
    [...(leader?.publishers ?? [])].map(([gateway, { version }]) => [{ gateway }, version]),
  );
  define(
    Gauge,
    'dataplane_config_version',
    'The version that a data plane has acknowledged',
    ['gateway', 'dataplane'],
    ({ leader }) =>
      [...(leader?.publishers ?? [])].flatMap(([gateway, publisher]) =>
        [...publisher.targets()].flatMap(([dataplane, { version }]): Sample[] =>
          version === undefined ? [] : [[{ gateway, dataplane }, version]],
        ),
      ),
  );

  function timer(name: string, help: string): (seconds: number) => void {
    const histogram = new Histogram({
      name: `sluice_controller_${name}`,
      help,
      buckets: BUCKETS,
      registers: [registry],
    });
    return (seconds) => histogram.observe(seconds);
  }
  return {
    registry,
    onTranslated: timer('translate_duration_seconds', 'The time to translate a batch of changes'),
    onPushed: timer('push_duration_seconds', 'The time from sending a push to its acknowledgement'),
  };
}
