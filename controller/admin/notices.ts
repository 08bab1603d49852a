import { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import type { Refusal, UpstreamHealth } from '../../dataplane/index.ts';
import type { Store } from './store/contract.ts';

/** Says that data planes serve a revision of the store. */
export interface Receipt {
  revision: number;
  refusals: Refusal[];
}

/** Replicas of two releases run side by side in an upgrade, so add sorts of notice but change none. */
interface Sorts {
  receipt: [Receipt];
  healthWanted: [{ id: string }];
  health: [{ id: string; upstreams: UpstreamHealth[] }];
}

/** What replicas tell each other through their store. Only the leader reaches the data planes. */
export class Notices extends EventEmitter<Sorts> {
  readonly #store: Store;
  readonly #log: Logger;

  constructor(store: Store, log: Logger) {
    super();
    this.setMaxListeners(0);
    this.#store = store;
    this.#log = log;
  }

  get isShared(): boolean {
    return this.#store.notify !== undefined;
  }

  post<Sort extends keyof Sorts>(sort: Sort, content: Sorts[Sort][0]): void {
    this.#store
      .notify?.(JSON.stringify({ sort, content }))
      .catch((error: unknown) => this.#log.warn({ err: error, sort }, 'cannot reach the other replicas'));
  }

  take(text: string): void {
    const { sort, content } = JSON.parse(text) as { sort: keyof Sorts; content: never };
    this.emit(sort, content);
  }
}
