import { parseJson } from '../../../dataplane/index.ts';

/** Raised only for a change that the previous release could not read. Every earlier format must still open. */
const STORE_FORMAT = 1;

/** Puts a record, or deletes it when `text` is absent. */
export interface Write {
  key: string;
  text?: string;
}

export interface StoreUpdate {
  /** Counts the commits since the store was made. */
  revision: number;
  writes: Write[];
  /** The writes are all that the store holds: any other record is gone. */
  isSnapshot: boolean;
}

export interface StoreListener {
  onUpdate(update: StoreUpdate): void;
  onNotice?(text: string): void;
}

/** Durable text records that change in numbered commits. */
export interface Store {
  /**
   * Resolves once the listener has a snapshot. It then gets every commit in order, whoever made it. After a StoreOutage
   * it may be called again.
   */
  open(listener: StoreListener): Promise<void>;
  /** Resolves once the listener has every commit that was made before the call. */
  refresh(): Promise<void>;
  /**
   * Makes the writes durable, all or none, as revision `base + 1`. Answers false, having written nothing, when the
   * store is no longer at `base`. Either way the listener is up to date afterwards.
   */
  commit(base: number, writes: Write[]): Promise<boolean>;
  /** Tells the listener of every process that shares the store. Absent from a store that cannot be shared. */
  notify?(text: string): Promise<void>;
  close(): Promise<void>;
}

/** The most writes in one commit; etcd allows 128 operations by default. */
export const MAX_WRITES = 100;

export class StoreError extends Error {
  /** The store did not answer, so a commit may have been made all the same. */
  readonly isUncertain: boolean;

  constructor(message: string, { cause, isUncertain = false }: { cause?: unknown; isUncertain?: boolean } = {}) {
    super(message, { cause });
    this.isUncertain = isUncertain;
  }
}

/** What the store holds is not what was written to it. */
export class StoreDamage extends StoreError {}

/** The store's server cannot be reached or cannot work, which may pass by itself. */
export class StoreOutage extends StoreError {}

/** The one record that a store keeps for itself. */
export function encodeHead(revision: number): string {
  return JSON.stringify({ format: STORE_FORMAT, revision });
}

/** The revision in a head. `place` names the store in errors. */
export function decodeHead(text: string | undefined, place: string): number {
  if (text === undefined) return 0;
  const { format, revision } = Object(parseJson(text)) as Record<string, unknown>;
  if (typeof format === 'number' && format > STORE_FORMAT) {
    throw new StoreError(
      `${place} has format ${format}, which a newer Sluice wrote; this one reads formats up to ${STORE_FORMAT}`,
    );
  }
  if (typeof format !== 'number' || typeof revision !== 'number') throw new StoreDamage(`${place} is not Sluice's`);
  return revision;
}
