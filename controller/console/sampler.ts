import { setTimeout as delay } from 'node:timers/promises';
import type { UpstreamHealth } from '../../dataplane/index.ts';
import type { Publisher } from '../publish/publisher.ts';
import { type Reading, TrafficHistory } from './traffic.ts';

const WATCHED_INTERVAL_MS = 2000;
const IDLE_INTERVAL_MS = 10_000;
/** How long after a page's last poll it is taken to be closed. */
const WATCHED_FOR_MS = 30_000;
const TIMEOUT_MS = 1500;

/** Asks a Gateway's pods for their traffic, and while a page is open for their health checks too. */
export class Sampler {
  readonly traffic = new TrafficHistory();
  readonly #publisher: Publisher;
  readonly #onHealth: (upstreams: UpstreamHealth[]) => void;
  readonly #timer: NodeJS.Timeout;
  #watchedAt = -Infinity;
  #sampledAt = -Infinity;
  #isSampling = false;

  constructor(publisher: Publisher, onHealth: (upstreams: UpstreamHealth[]) => void) {
    this.#publisher = publisher;
    this.#onHealth = onHealth;
    this.#timer = setInterval(() => void this.#sample(), WATCHED_INTERVAL_MS).unref();
  }

  /** Quickens the pace for a while. After a pause, it resolves once health is fresh. */
  async watch(): Promise<void> {
    const wasWatched = this.#isWatched();
    this.#watchedAt = performance.now();
    if (!wasWatched) await this.#readHealth();
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #isWatched(): boolean {
    return performance.now() - this.#watchedAt < WATCHED_FOR_MS;
  }

  async #sample(): Promise<void> {
    const isWatched = this.#isWatched();
    if (this.#isSampling || (!isWatched && performance.now() - this.#sampledAt < IDLE_INTERVAL_MS)) return;
    this.#isSampling = true;
    this.#sampledAt = performance.now();
    await Promise.all([this.#readTraffic(), isWatched && this.#readHealth()]);
    this.#isSampling = false;
  }

  async #readTraffic(): Promise<void> {
    const readings = new Map<string, Reading>();
    const asked = [...this.#publisher.targets().keys()].map(async (pod) => {
      const counts = await promptly(this.#publisher.traffic(pod));
      if (counts !== undefined) readings.set(pod, { counts, time: performance.now() });
    });
    await Promise.all(asked);
    this.traffic.record(Date.now(), readings);
  }

  async #readHealth(): Promise<void> {
    this.#onHealth(((await promptly(this.#publisher.health())) ?? []).filter(isUpstreamHealth));
  }
}

/** Undefined for a pod that fails or is slow, which the page shows as a lack of figures. */
export function promptly<Answer>(answer: Promise<Answer> | undefined): Promise<Answer | undefined> | undefined {
  return answer && Promise.race([answer.catch(() => undefined), delay(TIMEOUT_MS, undefined, { ref: false })]);
}

/** A pod is in the hands of its namespace, so what it sends may be anything. */
function isUpstreamHealth(upstream: Partial<UpstreamHealth> | null): boolean {
  const nodes = upstream?.nodes;
  const isNode = (node: UpstreamHealth['nodes'][0] | null): boolean =>
    typeof node?.ip === 'string' && typeof node.port === 'number';
  return typeof upstream?.name === 'string' && Array.isArray(nodes) && nodes.every(isNode);
}
