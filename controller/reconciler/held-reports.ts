import { keyOf } from '../resource.ts';
import type { GatewayKey, Report } from '../translate/contract.ts';
import type { GatewayChannel } from './gateway-channel.ts';

/** The reports of one translation that wait for the same Gateways. */
interface Batch {
  awaited: { channel: GatewayChannel; step: number }[];
  reports: Map<string, Report>;
}

/** Reports that wait for their config to go live. Only a resource's newest is kept, so none arrives out of order. */
export class HeldReports {
  readonly #batches = new Set<Batch>();
  readonly #batchOf = new Map<string, Batch>();

  get isEmpty(): boolean {
    return this.#batchOf.size === 0;
  }

  /** Each report waits for all that has been sent so far to the Gateways it feeds. */
  hold(reports: Report[], channels: ReadonlyMap<GatewayKey, GatewayChannel>): void {
    const byGateways = new Map<string, Batch>();
    for (const report of reports) {
      const gateways = report.gateways.join();
      let batch = byGateways.get(gateways);
      if (!batch) {
        const awaited = report.gateways.flatMap((gateway) => channels.get(gateway) ?? []);
        batch = { awaited: awaited.map((channel) => ({ channel, step: channel.step })), reports: new Map() };
        byGateways.set(gateways, batch);
        this.#batches.add(batch);
      }
      const key = keyOf(report.ref);
      this.#batchOf.get(key)?.reports.delete(key);
      this.#batchOf.set(key, batch);
      batch.reports.set(key, report);
    }
  }

  takeReady(): Report[] {
    const ready: Report[] = [];
    for (const batch of this.#batches) {
      if (batch.reports.size > 0 && !batch.awaited.every(({ channel, step }) => channel.hasPassed(step))) continue;
      this.#batches.delete(batch);
      for (const [key, report] of batch.reports) {
        this.#batchOf.delete(key);
        ready.push(report);
      }
    }
    return ready;
  }
}
