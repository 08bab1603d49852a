import { delay } from '../../plugin-kit/handlers/index.ts';
import { type Outcome, RuleLimiter } from '../../plugin-kit/limits/index.ts';
import { type Exchange, type PluginContext, type Reply, Slot } from '../../sdk/index.ts';
import { compileLimits, type Limit } from './limits.ts';
import type { LimitConnConfig } from './schema.ts';
import { FULL, type Seat, type SeatStore } from './seat-store.ts';

interface Visit {
  seats: Seat[];
  delayMs: number;
  admitted: boolean;
  ended: boolean;
}

/** Seats each request under a config's limits, until it ends. */
export class ConnectionLimiter extends RuleLimiter<Limit> {
  readonly #store: SeatStore;
  readonly #adapts: boolean;
  readonly #visit = new Slot<Visit>();
  #unitDelayMs: number;

  constructor(config: LimitConnConfig, context: PluginContext, store: SeatStore) {
    super('limit-conn', compileLimits(config, context, context.scope), config, context);
    this.#store = store;
    this.#adapts = !config.only_use_default_delay;
    this.#unitDelayMs = config.default_conn_delay * 1000;
  }

  override admit(exchange: Exchange): Outcome {
    exchange.set(this.#visit, { seats: [], delayMs: 0, admitted: false, ended: false });
    return super.admit(exchange);
  }

  release(exchange: Exchange): void {
    const visit = exchange.get(this.#visit);
    if (visit === undefined) return;
    visit.ended = true;
    for (const seat of visit.seats) this.#store.leave(seat);
    // How long a stream or a WebSocket stays open says nothing of when the next request can be served.
    if (!this.#adapts || !visit.admitted || exchange.connection.stream || exchange.response?.status === 101) return;
    const served = Date.now() - exchange.startedAt - visit.delayMs;
    if (served >= 0) this.#unitDelayMs = (this.#unitDelayMs + served) / 2;
  }

  protected apply(limit: Limit, key: string, exchange: Exchange): Outcome {
    const conn = limit.conn(exchange);
    const burst = limit.burst(exchange);
    if (conn === undefined || burst === undefined) {
      return this.fail(`the request's ${conn === undefined ? 'conn' : 'burst'} is not a valid number`);
    }
    const visit = exchange.get(this.#visit)!;
    const seat = { table: limit.table, key, capacity: conn + burst };
    const count = this.#store.take(seat);
    return typeof count === 'number'
      ? this.#sit(visit, seat, count, conn)
      : count.then((known) => this.#sit(visit, seat, known, conn));
  }

  protected override passed(exchange: Exchange): Outcome {
    const visit = exchange.get(this.#visit)!;
    visit.admitted = true;
    return visit.delayMs < 1 ? undefined : delay(exchange, visit.delayMs);
  }

  #sit(visit: Visit, seat: Seat, count: number, conn: number): Reply | undefined {
    if (count === FULL) return this.rejection;
    if (visit.ended) {
      // The client left while the store was asked, so the log phase is over.
      this.#store.leave(seat);
      return this.rejection;
    }
    visit.seats.push(seat);
    visit.delayMs += this.#unitDelayMs * Math.floor((count - 1) / conn);
    return undefined;
  }
}
