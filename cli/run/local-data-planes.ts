import type { Publisher } from '../../controller/publish/publisher.ts';
import type { GatewayKey } from '../../controller/translate/contract.ts';
import type { Change, PushTarget } from '../../dataplane/index.ts';

interface Host extends PushTarget {
  stop(): Promise<void>;
}

interface Seat {
  host: Promise<Host>;
  publisher?: Publisher;
  /** Absent once its Gateway is gone. */
  gateway?: GatewayKey;
}

/**
 * Gives each Gateway a data plane of its own, as in a cluster, so that routes and counters of one never show in
 * another. A data plane outlives its Gateway and takes the next, which keeps a port open when a Gateway is renamed.
 */
export class LocalDataPlanes {
  readonly #seats: Seat[];
  readonly #startAnother: () => Promise<Host>;
  readonly #address: string;

  /** Listeners bind `address`. */
  constructor(first: Host, startAnother: () => Promise<Host>, address: string) {
    this.#seats = [{ host: Promise.resolve(first) }];
    this.#startAnother = startAnother;
    this.#address = address;
  }

  get publishers(): Map<GatewayKey, Publisher> {
    return new Map(
      this.#seats.flatMap(({ gateway, publisher }) => (gateway && publisher ? [[gateway, publisher]] : [])),
    );
  }

  attach(gateway: GatewayKey, publisher: Publisher): void {
    const seat = this.#seats.find((each) => each.gateway === undefined) ?? this.#addSeat();
    seat.publisher?.setTargets(new Map());
    Object.assign(seat, { gateway, publisher });
    const target: PushTarget = {
      push: async (push) => (await seat.host).push({ ...push, changes: push.changes.map((each) => this.#bind(each)) }),
    };
    publisher.setTargets(new Map([['local', target]]));
  }

  detach(gateway: GatewayKey): void {
    for (const seat of this.#seats) if (seat.gateway === gateway) seat.gateway = undefined;
  }

  async stop(): Promise<void> {
    await Promise.allSettled(this.#seats.map(async ({ host }) => (await host).stop()));
  }

  #addSeat(): Seat {
    const seat = { host: this.#startAnother() };
    // A failure to start shows as a failed push, which the publisher logs.
    seat.host.catch(() => {});
    this.#seats.push(seat);
    return seat;
  }

  #bind(change: Change): Change {
    if (change.kind !== 'listeners' || !change.value) return change;
    return { ...change, value: { ...change.value, address: this.#address } };
  }
}
