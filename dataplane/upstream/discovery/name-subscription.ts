import type { Directory } from './poller.ts';

/** How long requests wait for a new name when other nodes could serve them. */
const PARTIAL_ANSWER_WAIT_MS = 1000;

export interface NameSubscriber {
  readonly hasEndpoints: boolean;
  addressesChanged(): void;
}

/** The names that one upstream watches, and the wait for their first answers. */
export class NameSubscription {
  pending: Promise<void> | undefined;
  readonly #directory: Directory<unknown>;
  readonly #subscriber: NameSubscriber;
  #names: ReadonlySet<string> = new Set();
  #endWait: (() => void) | undefined;
  #waitTimer: NodeJS.Timeout | undefined;

  constructor(directory: Directory<unknown>, subscriber: NameSubscriber) {
    this.#directory = directory;
    this.#subscriber = subscriber;
  }

  /** Watches exactly `names`. */
  set(names: ReadonlySet<string>): void {
    const earlier = this.#names;
    this.#names = names;
    for (const name of names) this.#directory.watch(name, this.#onChange);
    for (const name of earlier) if (!names.has(name)) this.#directory.unwatch(name, this.#onChange);
    if (this.#allAnswered()) this.#stopWaiting();
    else if (this.pending === undefined) this.#wait();
  }

  readonly #onChange = (): void => {
    this.#subscriber.addressesChanged();
    if (this.#allAnswered()) this.#stopWaiting();
  };

  #allAnswered(): boolean {
    return [...this.#names].every((name) => this.#directory.answerFor(name) !== undefined);
  }

  #wait(): void {
    this.pending = new Promise((resolve) => (this.#endWait = resolve));
    this.#waitTimer = setInterval(
      () => this.#subscriber.hasEndpoints && this.#stopWaiting(),
      PARTIAL_ANSWER_WAIT_MS,
    ).unref();
  }

  #stopWaiting(): void {
    clearInterval(this.#waitTimer);
    this.#endWait?.();
    this.pending = this.#endWait = this.#waitTimer = undefined;
  }
}
