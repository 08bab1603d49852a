import type { Logger } from 'pino';
import { type Change, keyOfChange, messageOf, startTimer, Turns } from '../../dataplane/index.ts';
import type { Publisher } from '../publish/publisher.ts';
import { ADMIN_SOURCE, Delivery } from './delivery.ts';
import { Notices } from './notices.ts';
import { type ObjectKind, type ObjectRef, changeOf } from './objects/object.ts';
import { ObjectSet } from './objects/object-set.ts';
import { type Edit, type Entry, Records } from './records.ts';
import { type Store, StoreError, StoreOutage } from './store/contract.ts';
import type { Keyring } from './store/keyring.ts';

const REOPEN_PAUSE_MS = 1000;

/** The Admin API's own objects: what is stored and has not expired, kept published to one Gateway. */
export class Catalogue {
  /** Its name among a publisher's sources. */
  readonly name = ADMIN_SOURCE;
  readonly objects = new ObjectSet();
  readonly notices: Notices;
  readonly delivery: Delivery;
  readonly #store: Store;
  readonly #records: Records;
  readonly #log: Logger;
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #turns = new Turns();
  /** Undefined once the store has been read. */
  #whyUnread: string | undefined = 'the store has not been read yet';
  #reopening: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(store: Store, keyring: Keyring, log: Logger) {
    this.#store = store;
    this.#records = new Records(store, keyring);
    this.notices = new Notices(store, log);
    this.delivery = new Delivery(this.notices);
    this.#log = log;
  }

  get revision(): number {
    return this.#records.revision;
  }

  async open(): Promise<void> {
    await this.inTurn(async () => {
      const moved = await this.#records.open({
        onEdits: (edits) => this.#apply(edits),
        onNotice: (text) => this.notices.take(text),
      });
      if (moved > 0) this.#log.info({ objects: moved }, 'every stored object is now under the first store key');
      this.#whyUnread = undefined;
      this.delivery.markListed();
    });
  }

  /** Like `open`, but a store that is out of reach is tried again in the background, until it answers. */
  async openOrKeepTrying(): Promise<void> {
    await this.open().catch((error: unknown) => {
      if (!(error instanceof StoreOutage)) throw error;
      this.#openLater(error);
    });
  }

  attach(publisher: Publisher): void {
    this.delivery.attach(publisher, this.objects.list());
  }

  get(ref: ObjectRef): Entry | undefined {
    return this.objects.get(ref.kind, ref.id) && this.#records.get(ref);
  }

  list(kind: ObjectKind): Entry[] {
    return this.objects.list().flatMap((change) => (change.kind === kind && this.get({ kind, id: change.id })) || []);
  }

  /** Resolves once what other replicas have written is known here. */
  async refresh(): Promise<void> {
    if (this.#whyUnread !== undefined) throw new StoreError(this.#whyUnread);
    await this.#store.refresh();
  }

  /** Runs `work` after all work that came before it. */
  inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#turns.take(work);
  }

  /**
   * Commits what `plan` decides, and answers with the revision that holds it. When another replica writes first, the
   * plan runs again, so its checks always hold for the state that it changes.
   */
  async commit(plan: (revision: number) => Edit[]): Promise<number> {
    await this.refresh();
    for (;;) {
      const base = this.revision;
      const edits = plan(base + 1);
      if (edits.length === 0) return base;
      if (await this.#records.commit(edits)) return base + 1;
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#reopening);
    await this.#turns.finished();
    await this.#store.close();
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #openLater(error: unknown): void {
    if (this.#isClosed) return;
    const reason = messageOf(error);
    if (reason !== this.#whyUnread) {
      this.#log.error({ reason }, "cannot read the Admin API's store; its Gateway keeps the config that it has");
    }
    this.#whyUnread = reason;
    this.#reopening = setTimeout(() => {
      this.open().then(
        () => this.#log.info("read the Admin API's store"),
        (later: unknown) => this.#openLater(later),
      );
    }, REOPEN_PAUSE_MS).unref();
  }

  #apply(edits: Edit[]): void {
    const changes = edits.map((edit): Change => {
      const key = keyOfChange(edit);
      clearTimeout(this.#timers.get(key));
      this.#timers.delete(key);
      const isGone = edit.value === undefined || this.#expire(edit);
      return isGone ? { kind: edit.kind, id: edit.id } : changeOf(edit, { source: 'admin' });
    });
    for (const change of changes) this.objects.apply(change);
    this.delivery.send(changes, this.revision);
  }

  /** Whether an entry's time is up. It then stops being served at once, even if the store cannot be written. */
  #expire(entry: Entry): boolean {
    const { kind, id, expiresAt } = entry;
    if (expiresAt === undefined) return false;
    const left = expiresAt - Date.now();
    if (left > 0) {
      const timer = startTimer(() => this.#apply([entry]), left);
      this.#timers.set(keyOfChange(entry), timer.unref());
      return false;
    }
    const plan = (): Edit[] => (this.#records.get(entry)?.expiresAt === expiresAt ? [{ kind, id }] : []);
    this.inTurn(() => this.commit(plan)).catch((error: unknown) =>
      this.#log.warn(
        { kind, id, reason: messageOf(error) },
        'an expired object stays in the store until the next start',
      ),
    );
    return true;
  }
}
