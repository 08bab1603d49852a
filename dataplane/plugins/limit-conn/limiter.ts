import { messageOf, Slot, type Exchange, type PluginContext, type Reply } from '../../sdk/index.ts';
import { delay } from '../delay.ts';
import { compileFailure, rejectionOf } from '../limiting/refusals.ts';
import { compileLimits, type Limit } from './limits.ts';
import type { LimitConnConfig } from './schema.ts';
import { FULL, type Seat, type SeatStore } from './seat-store.ts';

type Outcome = Reply | undefined | Promise<Reply | undefined>;

interface Visit {
  seats: Seat[];
  delayMs: number;
  admitted: boolean;
  ended: boolean;
}

/** Seats each request under a config's limits, until it ends. */
export class ConnectionLimiter {
  readonly #store: SeatStore;
  readonly #limits: Limit[];
  readonly #rejection: Reply;
  readonly #fail: (reason: string) => Reply | undefined;
  readonly #adapts: boolean;
  readonly #visit = new Slot<Visit>();
  #unitDelayMs: number;

  constructor(config: LimitConnConfig, context: PluginContext, store: SeatStore) {
    this.#store = store;
    this.#limits = compileLimits(config, context, context.scope);
    this.#rejection = rejectionOf(config);
    this.#fail = compileFailure('limit-conn', config, context);
    this.#adapts = !config.only_use_default_delay;
    this.#unitDelayMs = config.default_conn_delay * 1000;
  }

  admit(exchange: Exchange): Outcome {
    const visit: Visit = { seats: [], delayMs: 0, admitted: false, ended: false };
    exchange.set(this.#visit, visit);
    return this.#applyFrom(0, exchange, visit);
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

  #applyFrom(start: number, exchange: Exchange, visit: Visit): Outcome {
    let anyApplied = start > 0;
    for (let index = start; index < this.#limits.length; index++) {
      const limit = this.#limits[index]!;
      const key = limit.key(exchange);
      if (key === undefined) continue;
      anyApplied = true;

      const conn = limit.conn(exchange);
      const burst = limit.burst(exchange);
      if (conn === undefined || burst === undefined) {
        const failure = this.#fail(`the request's ${conn === undefined ? 'conn' : 'burst'} is not a valid number`);
        if (failure !== undefined) return failure;
        continue;
      }

      const seat = { table: limit.table, key, capacity: conn + burst };
      const count = this.#store.take(seat);
      if (typeof count !== 'number') {
        return count.then(
          (known) => this.#sit(visit, seat, known, conn) ?? this.#applyFrom(index + 1, exchange, visit),
          (error: unknown) => this.#fail(messageOf(error)),
        );
      }
      const rejection = this.#sit(visit, seat, count, conn);
      if (rejection !== undefined) return rejection;
    }
    if (!anyApplied) return this.#fail('the request has the key of no rule');
    visit.admitted = true;
    return visit.delayMs < 1 ? undefined : delay(exchange, visit.delayMs);
  }

  #sit(visit: Visit, seat: Seat, count: number, conn: number): Reply | undefined {
    if (count === FULL) return this.#rejection;
    if (visit.ended) {
      // The client left while the store was asked, so the log phase is over.
      this.#store.leave(seat);
      return this.#rejection;
    }
    visit.seats.push(seat);
    visit.delayMs += this.#unitDelayMs * Math.floor((count - 1) / conn);
    return undefined;
  }
}
