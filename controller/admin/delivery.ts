import { EventEmitter, once } from 'node:events';
import type { Change, Refusal } from '../../dataplane/index.ts';
import type { Publisher } from '../publish/publisher.ts';
import type { Notices, Receipt } from './notices.ts';

/** The name under which the Admin API's objects feed a Publisher. */
export const ADMIN_SOURCE = 'admin';

const NO_RECEIPT: Receipt = { revision: -1, refusals: [] };

/**
 * Takes the store's objects to a Gateway's data planes, and learns when they are live. Of several replicas only the
 * leader pushes, so it passes each receipt through the store to the one that took the write.
 */
export class Delivery {
  publisher: Publisher | undefined;
  readonly #notices: Notices;
  readonly #events = new EventEmitter().setMaxListeners(0);
  #sent = { revision: 0, version: 0 };
  #receipt = NO_RECEIPT;
  #awaitedOn: Publisher | undefined;
  #isListed = false;

  constructor(notices: Notices) {
    this.#notices = notices.on('receipt', (receipt) => this.#take(receipt));
  }

  /** Gives a publisher all that is stored, in place of any publisher before it. */
  attach(publisher: Publisher, everything: Change[]): void {
    this.detach();
    this.publisher = publisher;
    this.send(everything, this.#sent.revision);
    if (this.#isListed) publisher.markListed(ADMIN_SOURCE);
  }

  /** Until the store has been read its Gateway is pushed nothing, or the data planes would lose what is stored. */
  markListed(): void {
    this.#isListed = true;
    this.publisher?.markListed(ADMIN_SOURCE);
  }

  /** The stored objects that data planes refused when they last acknowledged a revision. */
  get refusals(): Refusal[] {
    return this.#receipt.refusals;
  }

  detach(): void {
    const { publisher } = this;
    this.publisher = undefined;
    publisher?.apply(
      ADMIN_SOURCE,
      publisher.config.list(ADMIN_SOURCE).map(({ kind, id }): Change => ({ kind, id })),
    );
  }

  send(changes: Change[], revision: number): void {
    const { publisher } = this;
    // A store that was restored from a backup uses its revisions again.
    if (revision < this.#sent.revision) this.#receipt = NO_RECEIPT;
    this.#sent = { revision, version: publisher?.apply(ADMIN_SOURCE, changes) ?? 0 };
    if (publisher && this.#awaitedOn !== publisher) void this.#awaitAcknowledgements(publisher);
  }

  /** Resolves, with the stored objects that they refuse, once data planes serve `revision`. Rejects on `signal`. */
  async live(revision: number, signal: AbortSignal): Promise<Refusal[]> {
    while (this.#receipt.revision < revision) await once(this.#events, 'receipt', { signal });
    return this.#receipt.refusals;
  }

  /** Why a write may not have been acknowledged. */
  describeSilence(): string {
    if (this.publisher === undefined) return 'the Gateway does not exist, or its leading controller did not answer';
    const errors = [...this.publisher.targets()].flatMap(([name, { error }]) => (error ? [`${name}: ${error}`] : []));
    return errors.length > 0 ? errors.join('; ') : 'no data plane has acknowledged it';
  }

  /** One waiter at a time, so that a Gateway without a data plane does not collect one for every write. */
  async #awaitAcknowledgements(publisher: Publisher): Promise<void> {
    this.#awaitedOn = publisher;
    for (let sent; sent !== this.#sent && this.publisher === publisher;) {
      sent = this.#sent;
      const isClosed = await publisher.acknowledged(sent.version).then(
        () => false,
        () => true,
      );
      if (isClosed || this.publisher !== publisher) break;
      const refusals = publisher.refusals().filter(({ kind, id }) => publisher.config.get(kind, id, ADMIN_SOURCE));
      const receipt = { revision: sent.revision, refusals };
      this.#take(receipt);
      this.#notices.post('receipt', receipt);
    }
    if (this.#awaitedOn === publisher) this.#awaitedOn = undefined;
  }

  #take(receipt: Receipt): void {
    if (receipt.revision < this.#receipt.revision) return;
    this.#receipt = receipt;
    this.#events.emit('receipt');
  }
}
