import { DEFAULT_SETTINGS } from '../../model/settings.ts';
import { collectBefore, noteGarbage } from './garbage.ts';

/** An account of up to this size may overdraw the budget, so that large bodies cannot shut small requests out. */
const SMALL_ACCOUNT_BYTES = 64 * 1024;
const OVERDRAFT_RATIO = 1.25;
/** The share of all background accounts together, so that a dead log sink or mirror cannot get requests refused. */
const BACKGROUND_RATIO = 0.25;
/** Smaller holders come and go with all traffic, and V8 keeps up with their garbage by itself. */
const LARGE_ACCOUNT_BYTES = 1024 * 1024;

/** A body cannot be taken. When a plugin lets this error pass, the client gets `status` and the message. */
export class BodyRefusedError extends Error {
  readonly status: number;

  constructor(status: number, reason: string) {
    super(reason);
    this.name = 'BodyRefusedError';
    this.status = status;
  }
}

/** What this worker holds for all requests and responses, in bytes. A worker is a process, so there is one. */
export const memoryBudget = {
  limit: DEFAULT_SETTINGS.maxBufferedTotalBytes,
  used: 0,
  usedInBackground: 0,
  refusals: 0,
};

/**
 * One holder's part of the worker's memory budget. A request has one in `exchange.memory`, which is closed when the
 * request ends. Make your own only for what outlives a request, and close it yourself.
 *
 * @example
 * exchange.memory.reserve(chunk.length); // Throws if there is no room, and the client gets 503.
 * chunks.push(Buffer.from(chunk));
 */
export class MemoryAccount {
  #bytes = 0;
  #closed = false;
  readonly #isBackground: boolean;

  /** `background` is for work that no client waits for, and that is dropped when there is no room. */
  constructor({ background = false } = {}) {
    this.#isBackground = background;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Takes `bytes` from the budget if there is room. For a holder that can do without, by streaming or dropping. */
  tryReserve(bytes: number): boolean {
    if (bytes > 0 && !this.#hasRoomFor(bytes)) {
      memoryBudget.refusals++;
      return false;
    }
    this.charge(bytes);
    return true;
  }

  /** Takes `bytes` from the budget, or throws a BodyRefusedError: 503, or 413 if they would never fit. */
  reserve(bytes: number): void {
    if (this.tryReserve(bytes)) return;
    throw this.#bytes + bytes > memoryBudget.limit
      ? new BodyRefusedError(413, `the body needs more than the gateway's ${memoryBudget.limit} bytes of memory`)
      : new BodyRefusedError(503, 'the gateway has no memory free for this body; try again');
  }

  /** Counts bytes that are in memory already and cannot be refused. Others then find less room. */
  charge(bytes: number): void {
    // Work that ends after its request has nobody left to give the bytes back.
    if (this.#closed) return;
    if (bytes < 0 && this.#bytes > LARGE_ACCOUNT_BYTES) noteGarbage(-bytes);
    else if (this.#bytes + bytes > LARGE_ACCOUNT_BYTES) collectBefore(bytes, memoryBudget.limit);
    this.#bytes += bytes;
    memoryBudget.used += bytes;
    if (this.#isBackground) memoryBudget.usedInBackground += bytes;
  }

  /** Gives back `bytes`, or all that the account holds. */
  release(bytes = this.#bytes): void {
    this.charge(-Math.min(bytes, this.#bytes));
  }

  /** Gives back everything, for good. */
  close(): void {
    this.release();
    this.#closed = true;
  }

  #hasRoomFor(bytes: number): boolean {
    const { limit, used, usedInBackground } = memoryBudget;
    if (this.#bytes + bytes <= SMALL_ACCOUNT_BYTES) return used + bytes <= limit * OVERDRAFT_RATIO;
    if (this.#isBackground && usedInBackground + bytes > limit * BACKGROUND_RATIO) return false;
    return used + bytes <= limit;
  }
}
