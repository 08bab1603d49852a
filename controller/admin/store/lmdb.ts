import { join } from 'node:path';
import { type RootDatabase, open } from 'lmdb';
import { messageOf, Turns } from '../../../dataplane/index.ts';
import {
  type Store,
  StoreDamage,
  StoreError,
  type StoreListener,
  type Write,
  decodeHead,
  encodeHead,
} from './contract.ts';
import { STORE_FILE } from './damage.ts';

const HEAD = 'head';
const RECORDS = 'records/';

/** The embedded store. Its caller holds the folder, so no other process writes to it. */
export class LmdbStore implements Store {
  readonly #path: string;
  readonly #turns = new Turns();
  #database: RootDatabase<string, string> | undefined;
  #listener: StoreListener | undefined;
  #revision = 0;

  constructor(folder: string) {
    this.#path = join(folder, STORE_FILE);
  }

  async open(listener: StoreListener): Promise<void> {
    // Without overlappingSync, a commit resolves only once it is on the disk.
    const database = open<string, string>({
      path: this.#path,
      encoding: 'string',
      overlappingSync: false,
      eventTurnBatching: false,
    });
    this.#database = database;
    this.#listener = listener;
    this.#revision = decodeHead(database.get(HEAD), `the store ${this.#path}`);
    const records = Array.from(database.getRange()).filter(({ key }) => key !== HEAD);
    if (records.some(({ key }) => this.#revision === 0 || !String(key).startsWith(RECORDS))) {
      throw new StoreDamage('it has lost its head record, or holds one that Sluice did not write');
    }
    const writes = records.map(({ key, value }) => ({ key: key.slice(RECORDS.length), text: value }));
    listener.onUpdate({ revision: this.#revision, writes, isSnapshot: true });
  }

  async refresh(): Promise<void> {}

  commit(base: number, writes: Write[]): Promise<boolean> {
    return this.#turns.take(() => this.#commit(base, writes));
  }

  async close(): Promise<void> {
    await this.#turns.finished();
    await this.#database?.close();
    this.#database = undefined;
  }

  async #commit(base: number, writes: Write[]): Promise<boolean> {
    const database = this.#database;
    if (database === undefined) throw new StoreError('the store is closed');
    if (base !== this.#revision) return false;
    try {
      await database.batch(() => {
        for (const { key, text } of writes) {
          void (text === undefined ? database.remove(RECORDS + key) : database.put(RECORDS + key, text));
        }
        void database.put(HEAD, encodeHead(base + 1));
      });
    } catch (error) {
      throw new StoreError(`cannot write to ${this.#path}: ${await reasonOf(error)}`, { cause: error });
    }
    this.#revision = base + 1;
    this.#listener?.onUpdate({ revision: this.#revision, writes, isSnapshot: false });
    return true;
  }
}

/** lmdb gives the system's error as a rejected promise within its own. */
async function reasonOf(error: unknown): Promise<string> {
  const cause = await (error as { commitError?: Promise<never> }).commitError?.catch((inner: unknown) => inner);
  return messageOf(cause ?? error);
}
