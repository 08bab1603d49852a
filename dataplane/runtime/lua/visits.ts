import type { LiveExchange } from '../../proxy/exchange/exchange.ts';
import { type Exchange, Slot } from '../../sdk/exchange.ts';

const SWEEP_MS = 1000;

/** One request's stay in one realm, where it has a `ctx`. */
export interface Visit {
  readonly id: number;
  readonly exchange: Exchange;
  /** Which of the realm's interpreters holds its `ctx`. */
  readonly generation: number;
  /** By how much Lua's memory has grown while it ran. */
  heldBytes: number;
}

/** Finds the requests that have ended. A log handler could not: a consumer's plugin may take its plugin's place. */
export class Visits {
  readonly #slot = new Slot<Visit>();
  readonly #release: (visit: Visit) => void;
  #open: Visit[] = [];
  #sweepAt = 0;
  #lastId = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(release: (visit: Visit) => void) {
    this.#release = release;
  }

  of(exchange: Exchange, generation: number): Visit {
    let visit = exchange.get(this.#slot);
    if (visit !== undefined) return visit;
    if (this.#open.length >= this.#sweepAt) this.sweep();
    visit = { id: ++this.#lastId, exchange, generation, heldBytes: 0 };
    exchange.set(this.#slot, visit);
    this.#open.push(visit);
    this.#sweepLater();
    return visit;
  }

  sweep(): void {
    const visits = this.#open;
    this.#open = [];
    for (const visit of visits) {
      if ((visit.exchange as LiveExchange).finished) this.#release(visit);
      else this.#open.push(visit);
    }
    this.#sweepAt = 1.25 * this.#open.length + 1;
  }

  #sweepLater(): void {
    if (this.#timer !== undefined) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.sweep();
      if (this.#open.length > 0) this.#sweepLater();
    }, SWEEP_MS).unref();
  }
}
