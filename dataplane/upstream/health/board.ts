import type { Logger } from 'pino';
import type { UpstreamHealth } from '../../model/health.ts';
import { type MetricFamily, registerMetrics } from '../../sdk/metrics.ts';
import { isHealthy } from './tally.ts';
import { HealthWatch } from './watch.ts';

/** The health watches of one data plane, and what they show. */
export class HealthBoard {
  readonly #watches = new Set<HealthWatch>();
  readonly #log: Logger;
  readonly #offline: boolean;
  #unregister: (() => void) | undefined;

  constructor(log: Logger, offline = false) {
    this.#offline = offline;
    this.#log = log;
  }

  open(name: string, onChange?: () => void): HealthWatch {
    const watch = new HealthWatch(name, this.#log, onChange, !this.#offline);
    this.#watches.add(watch);
    this.#unregister ??= registerMetrics(() => [this.#metric()]);
    return watch;
  }

  close(watch: HealthWatch): void {
    if (this.#watches.delete(watch)) watch.close();
    if (this.#watches.size > 0) return;
    this.#unregister?.();
    this.#unregister = undefined;
  }

  certificatesChanged(): void {
    for (const watch of this.#watches) watch.certificatesChanged();
  }

  /** Sorted by name. */
  describe(): UpstreamHealth[] {
    const byName = new Map(Array.from(this.#watches, (watch) => [watch.name, watch]));
    return [...byName.keys()].sort().map((name) => byName.get(name)!.describe());
  }

  #metric(): MetricFamily {
    return {
      name: 'sluice_upstream_node_healthy',
      help: 'Whether a node that has health checks passes them.',
      type: 'gauge',
      aggregator: 'min',
      values: this.describe().flatMap(({ name, nodes }) =>
        nodes.map((node) => ({ value: Number(isHealthy(node)), labels: { name, ip: node.ip, port: node.port } })),
      ),
    };
  }
}
