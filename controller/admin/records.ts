import { keyOfChange } from '../../dataplane/index.ts';
import type { ApisixObject, ObjectRef } from './objects/object.ts';
import { MAX_WRITES, type Store, StoreDamage, type StoreUpdate, type Write } from './store/contract.ts';
import type { Keyring } from './store/keyring.ts';

/** An object as it is stored. This is the stored format: add to it, but never change a field's meaning. */
export interface Entry extends ApisixObject {
  createdIndex: number;
  modifiedIndex: number;
  /** In Unix milliseconds. */
  expiresAt?: number;
}

/** Puts an entry, or deletes the object. */
export type Edit = Entry | (ObjectRef & { value?: undefined });

export interface RecordsListener {
  onEdits(edits: Edit[]): void;
  onNotice(text: string): void;
}

/** The key that this record is under is the one that every process writes with, so that they rotate as one. */
const KEY_IN_USE = 'key-in-use';
const MAX_COMMIT_BYTES = 1024 * 1024;

/** The entries in a store, decrypted and held in memory. */
export class Records {
  revision = 0;
  readonly #store: Store;
  readonly #keyring: Keyring;
  readonly #held = new Map<string, { entry: Entry; keyId: string; bytes: number }>();
  #keyId: string | undefined;

  constructor(store: Store, keyring: Keyring) {
    this.#store = store;
    this.#keyring = keyring;
  }

  /** Reads the store, and moves whatever is under another key to the first. Answers how many entries it moved. */
  async open({ onEdits, onNotice }: RecordsListener): Promise<number> {
    await this.#store.open({ onNotice, onUpdate: (update) => onEdits(this.#take(update)) });
    const { firstId } = this.#keyring;
    while (this.#keyId !== firstId) {
      await this.#store.commit(this.revision, [{ key: KEY_IN_USE, text: this.#keyring.seal(KEY_IN_USE, '', firstId) }]);
    }
    const stale = [...this.#held].filter(([, { keyId }]) => keyId !== firstId).map(([key]) => key);
    for (let done = 0; done < stale.length;) {
      const keys = this.#oneCommitOf(stale.slice(done, done + MAX_WRITES));
      if (await this.commit(keys.flatMap((key) => this.#held.get(key)?.entry ?? []))) done += keys.length;
    }
    return stale.length;
  }

  /** The entry as it is stored, even one that has expired. */
  get(ref: ObjectRef): Entry | undefined {
    return this.#held.get(keyOfChange(ref))?.entry;
  }

  /** Answers false when another process wrote first; all that it wrote is known by then. */
  commit(edits: Edit[]): Promise<boolean> {
    const writes = edits.map((edit): Write => {
      const key = keyOfChange(edit);
      return edit.value ? { key, text: this.#keyring.seal(key, JSON.stringify(edit), this.#keyId!) } : { key };
    });
    return this.#store.commit(this.revision, writes);
  }

  #oneCommitOf(keys: string[]): string[] {
    let bytes = 0;
    return keys.filter((key, index) => (bytes += this.#held.get(key)?.bytes ?? 0) < MAX_COMMIT_BYTES || index === 0);
  }

  /** Decrypts all before it changes anything, so that an update which cannot be read has no effect. */
  #take({ revision, writes, isSnapshot }: StoreUpdate): Edit[] {
    const opened = new Map(
      writes.map(({ key, text }) => [key, text === undefined ? undefined : this.#open(key, text)]),
    );
    if (isSnapshot) for (const key of this.#held.keys()) if (!opened.has(key)) opened.set(key, undefined);
    this.revision = revision;
    this.#keyId = opened.get(KEY_IN_USE)?.keyId ?? this.#keyId;
    opened.delete(KEY_IN_USE);
    return [...opened].flatMap(([key, record]): Edit[] => {
      if (record?.entry) {
        this.#held.set(key, { ...record, entry: record.entry });
        return [record.entry];
      }
      const gone = this.#held.get(key)?.entry;
      this.#held.delete(key);
      return gone ? [{ kind: gone.kind, id: gone.id }] : [];
    });
  }

  #open(key: string, sealed: string): { entry?: Entry; keyId: string; bytes: number } {
    const { text, keyId } = this.#keyring.unseal(key, sealed);
    if (key === KEY_IN_USE) return { keyId, bytes: sealed.length };
    const entry = JSON.parse(text) as Entry;
    if (keyOfChange(entry) !== key) throw new StoreDamage(`the stored record ${key} is damaged`);
    return { entry, keyId, bytes: sealed.length };
  }
}
