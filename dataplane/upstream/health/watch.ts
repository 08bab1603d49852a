import type { Logger } from 'pino';
import type { UpstreamHealth } from '../../model/health.ts';
import type { AttemptOutcome } from '../../sdk/balancer.ts';
import { judge, type Rules } from '../../sdk/health-policy.ts';
import { keyOfTarget } from './checker.ts';
import { nextChanges, recordVerdict, subscribe } from './monitor.ts';
import type { ProbeSettings, ProbeTarget } from './probe.ts';
import { HEALTHY, isHealthy, type Tally } from './tally.ts';

export interface WatchSettings extends ProbeSettings {
  passive?: Rules;
}

interface WatchedNode {
  readonly key: string;
  readonly target: ProbeTarget;
  tally: Tally;
  /** Whether a failure was reported that `tally` may not show yet. */
  doubted: boolean;
}

const watches = new Map<number, HealthWatch>();
let watchCount = 0;

/** A worker's copy of one upstream's health. Watches of the same name share their probes and tallies. */
export class HealthWatch {
  readonly name: string;
  /** One that is not sends no probe, and so has no verdict. */
  readonly isActive: boolean;
  readonly #id = watchCount++;
  readonly #log: Logger;
  readonly #onChange: (() => void) | undefined;
  #settings: WatchSettings | undefined;
  #nodes = new Map<string, WatchedNode>();
  #byTarget = new Map<ProbeTarget, WatchedNode>();

  /** `onChange` is called when a node becomes healthy or unhealthy. */
  constructor(name: string, log: Logger, onChange?: () => void, isActive = true) {
    this.name = name;
    this.isActive = isActive;
    this.#log = log;
    this.#onChange = onChange;
    watches.set(this.#id, this);
    if (this.#id === 0) void HealthWatch.#followChanges();
  }

  /** Later calls name a target by the same object that is given here. */
  follow(settings: WatchSettings, targets: readonly ProbeTarget[]): void {
    const earlier = this.#nodes;
    this.#settings = settings;
    this.#nodes = new Map();
    this.#byTarget = new Map();
    for (const given of targets) {
      const key = keyOfTarget(given);
      const target = { host: given.host, address: given.address, port: given.port };
      const node = this.#nodes.get(key) ?? earlier.get(key) ?? { key, target, tally: HEALTHY, doubted: false };
      this.#nodes.set(key, node);
      this.#byTarget.set(given, node);
    }
    const plain = Array.from(this.#nodes.values(), ({ target }) => target);
    if (this.isActive) void subscribe({ watch: this.#id, name: this.name, settings, targets: plain });
  }

  isHealthy(target: ProbeTarget): boolean {
    return isHealthy(this.#byTarget.get(target)?.tally ?? HEALTHY);
  }

  report(target: ProbeTarget, outcome: AttemptOutcome): void {
    const rules = this.#settings?.passive;
    const node = rules && this.#byTarget.get(target);
    const verdict = node && judge(rules, outcome);
    if (node === undefined || verdict === undefined) return;
    const failed = verdict.counter !== 'success';
    // Nearly every request only confirms what is known, and so costs no message.
    if (node.tally.status === (failed ? 'unhealthy' : 'healthy') && !node.doubted) return;
    node.doubted = failed && isHealthy(node.tally);
    void recordVerdict({ name: this.name, key: node.key, verdict });
  }

  /** Has the owner of a watch whose probes show an ssl object's certificate follow it anew. */
  certificatesChanged(): void {
    if (this.#settings?.tls?.client_cert_id !== undefined) this.#onChange?.();
  }

  describe(): UpstreamHealth {
    const nodes = Array.from(this.#nodes.values(), ({ target: { address: ip, port, host: hostname }, tally }) => {
      return { ip, port, hostname, ...tally };
    });
    return { name: `/apisix/${this.name}`, type: this.#settings?.active.type ?? 'http', nodes };
  }

  close(): void {
    if (this.#settings !== undefined) this.follow(this.#settings, []);
    watches.delete(this.#id);
  }

  static async #followChanges(): Promise<never> {
    for (;;) {
      const changed = new Set<HealthWatch>();
      for (const { watch: id, key, tally } of await nextChanges(null)) {
        const watch = watches.get(id);
        if (watch !== undefined && watch.#take(key, tally)) changed.add(watch);
      }
      for (const watch of changed) watch.#onChange?.();
    }
  }

  /** Whether the node has changed sides. */
  #take(key: string, tally: Tally): boolean {
    const node = this.#nodes.get(key);
    if (node === undefined) return false;
    const wasHealthy = isHealthy(node.tally);
    node.tally = tally;
    if (wasHealthy === isHealthy(tally)) return false;
    const details = { upstream: this.name, address: node.target.address, port: node.target.port };
    if (wasHealthy) this.#log.warn(details, 'a node is unhealthy');
    else this.#log.info(details, 'a node is healthy again');
    return true;
  }
}
