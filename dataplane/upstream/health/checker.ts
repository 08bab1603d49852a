import { judge, type Verdict } from '../../sdk/health-policy.ts';
import { probe, type ProbeSettings, type ProbeTarget } from './probe.ts';
import { count, HEALTHY, isHealthy, type Tally } from './tally.ts';

/** Spreads the first probes of a snapshot's nodes. */
const FIRST_PROBE_MS = 200;
const MAX_INTERVAL_MS = 86_400_000;

export type TallyListener = (key: string, tally: Tally) => void;

interface CheckedNode {
  readonly key: string;
  readonly target: ProbeTarget;
  readonly listeners: Set<TallyListener>;
  tally: Tally;
  /** Undefined while a probe waits for its turn or is under way. */
  timer: NodeJS.Timeout | undefined;
}

export function keyOfTarget({ host, address, port }: ProbeTarget): string {
  return `${host} ${address} ${port}`;
}

/** Probes the nodes of one upstream and keeps their tallies, each for as long as anything listens to it. */
export class Checker {
  readonly #nodes = new Map<string, CheckedNode>();
  readonly #due = new Set<CheckedNode>();
  #settings: ProbeSettings;
  #probing = 0;

  constructor(settings: ProbeSettings) {
    this.#settings = settings;
  }

  get isIdle(): boolean {
    return this.#nodes.size === 0;
  }

  /** The tallies stay, since a new threshold or path does not revive a dead node. */
  configure(settings: ProbeSettings): void {
    const changed = JSON.stringify(settings) !== JSON.stringify(this.#settings);
    this.#settings = settings;
    if (!changed) return;
    for (const node of this.#nodes.values()) if (node.timer) this.#schedule(node, Math.random() * FIRST_PROBE_MS);
  }

  listen(target: ProbeTarget, listener: TallyListener): void {
    const key = keyOfTarget(target);
    let node = this.#nodes.get(key);
    if (node === undefined) {
      this.#nodes.set(key, (node = { key, target, listeners: new Set(), tally: HEALTHY, timer: undefined }));
      this.#schedule(node, Math.random() * FIRST_PROBE_MS);
    }
    if (!node.listeners.has(listener) && node.tally !== HEALTHY) listener(key, node.tally);
    node.listeners.add(listener);
  }

  leave(key: string, listener: TallyListener): void {
    const node = this.#nodes.get(key);
    node?.listeners.delete(listener);
    if (node === undefined || node.listeners.size > 0) return;
    clearTimeout(node.timer);
    this.#due.delete(node);
    this.#nodes.delete(key);
  }

  record(key: string, verdict: Verdict): void {
    const node = this.#nodes.get(key);
    if (node === undefined) return;
    const earlier = node.tally;
    node.tally = count(earlier, verdict);
    if (node.tally === earlier) return;
    if (node.timer && isHealthy(earlier) !== isHealthy(node.tally)) this.#schedule(node);
    for (const listener of node.listeners) listener(key, node.tally);
  }

  #schedule(node: CheckedNode, delayMs?: number): void {
    const { interval } = this.#settings.active[isHealthy(node.tally) ? 'healthy' : 'unhealthy'];
    const onDue = (): void => {
      node.timer = undefined;
      this.#due.add(node);
      if (this.#probing < this.#settings.active.concurrency) void this.#probeDue();
    };
    clearTimeout(node.timer);
    node.timer = setTimeout(onDue, delayMs ?? Math.min(interval * 1000, MAX_INTERVAL_MS)).unref();
  }

  async #probeDue(): Promise<void> {
    this.#probing++;
    for (const node of this.#due) {
      this.#due.delete(node);
      const settings = this.#settings;
      const verdict = judge(settings.active, await probe(node.target, settings));
      if (this.#nodes.get(node.key) !== node) continue;
      if (verdict !== undefined) this.record(node.key, verdict);
      this.#schedule(node);
    }
    this.#probing--;
  }
}
