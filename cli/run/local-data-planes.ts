import type { Publisher } from '../../controller/publish/publisher.ts';
import type { GatewayKey } from '../../controller/translate/contract.ts';
import type { DataPlaneHost } from '../../dataplane/control/host.ts';
import type { Change, PushTarget } from '../../dataplane/index.ts';
import type { MetricFamily } from '../../dataplane/sdk/metrics.ts';

interface Seat {
  host: Promise<DataPlaneHost>;
  publisher?: Publisher;
  /** Absent once its Gateway is gone. */
  gateway?: GatewayKey;
}

export type ListenerState = {
  gateway: GatewayKey;
  protocol: string;
  address: string;
  wantedPort: number;
  port?: number;
  refusal?: string;
};

/**
 * Gives each Gateway a data plane of its own, as in a cluster, so that the routes of one never show in another.
 * A data plane outlives its Gateway and takes the next, which keeps a port open when a Gateway is renamed.
 */
export class LocalDataPlanes {
  readonly #seats: Seat[] = [];
  readonly #started: DataPlaneHost[] = [];
  readonly #startHost: () => Promise<DataPlaneHost>;
  readonly #addressOf: (listenerId: string) => string;

  /** Listeners that name none bind what `addressOf` gives. */
  constructor(startHost: () => Promise<DataPlaneHost>, addressOf: (listenerId: string) => string) {
    this.#startHost = startHost;
    this.#addressOf = addressOf;
  }

  /** Starts the first data plane ahead of its Gateway, so that bad settings stop the command. */
  async start(): Promise<void> {
    await this.#addSeat().host;
  }

  attach(gateway: GatewayKey, publisher: Publisher): void {
    const seat = this.#seats.find((each) => each.gateway === undefined) ?? this.#addSeat();
    seat.publisher?.setTargets(new Map());
    Object.assign(seat, { gateway, publisher });
    const target: PushTarget = {
      explain: async (request) => (await seat.host).explain(request),
      health: async () => (await seat.host).health(),
      traffic: async () => (await seat.host).traffic(),
      routeTraffic: async (question) => (await seat.host).routeTraffic(question),
      push: async (push) => (await seat.host).push({ ...push, changes: push.changes.map((each) => this.#bind(each)) }),
    };
    publisher.setTargets(new Map([['local', target]]));
  }

  detach(gateway: GatewayKey): void {
    for (const seat of this.#seats) if (seat.gateway === gateway) seat.gateway = undefined;
  }

  /** `port` is the one that is bound, which differs from the one asked for when that was 0. */
  async listeners(): Promise<ListenerState[]> {
    const states: ListenerState[] = [];
    for (const { gateway, publisher, host } of this.#seats) {
      if (gateway === undefined || !publisher) continue;
      for (const { kind, id, value } of publisher.config.list()) {
        if (kind !== 'listeners' || !value) continue;
        const refusal = publisher.refusals().find((each) => each.kind === kind && each.id === id)?.reason;
        const port = refusal === undefined ? await (await host).askOne('portOf', id) : undefined;
        states.push({
          gateway,
          protocol: value.protocol,
          address: value.address ?? this.#addressOf(id),
          wantedPort: value.port,
          port,
          refusal,
        });
      }
    }
    return states;
  }

  /** The others add only their traffic: they share this process with the first, which reports on it. */
  async metrics(): Promise<MetricFamily[]> {
    const parts = this.#started.map((host, index) => (index === 0 ? host.metrics() : host.trafficMetrics()));
    return (await Promise.all(parts)).flat();
  }

  whyUnready(): string | undefined {
    return this.#started.map((host) => host.whyUnready()).find((reason) => reason !== undefined);
  }

  async stop(): Promise<void> {
    await Promise.allSettled(this.#seats.map(async ({ host }) => (await host).stop()));
  }

  #addSeat(): Seat {
    const seat = { host: this.#startHost() };
    // A failure to start shows as a failed push, which the publisher logs.
    seat.host.then((host) => this.#started.push(host)).catch(() => {});
    this.#seats.push(seat);
    return seat;
  }

  #bind(change: Change): Change {
    if (change.kind !== 'listeners' || !change.value) return change;
    return { ...change, value: { ...change.value, address: change.value.address ?? this.#addressOf(change.id) } };
  }
}
