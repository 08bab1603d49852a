import { MAX_CACHE_BYTES } from './store.ts';

let bytesUnderWay = 0;

/** Collects a body as it streams by. It gives up on one that is too large, or when all recordings together are. */
export class Recording {
  readonly #limit: number;
  #chunks: Buffer[] | undefined = [];
  #size = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  add(lent: Buffer): void {
    if (this.#chunks === undefined) return;
    this.#size += lent.length;
    bytesUnderWay += lent.length;
    if (this.#size > this.#limit || bytesUnderWay > MAX_CACHE_BYTES) this.discard();
    else this.#chunks.push(Buffer.from(lent));
  }

  /** The whole body, unless it was given up. */
  finish(): Buffer | undefined {
    if (this.#chunks === undefined) return undefined;
    // Outside Node's pool, where a small body would keep a whole slab alive.
    const body = Buffer.allocUnsafeSlow(this.#size);
    this.#chunks.reduce((offset, chunk) => offset + chunk.copy(body, offset), 0);
    this.discard();
    return body;
  }

  discard(): void {
    bytesUnderWay -= this.#size;
    this.#size = 0;
    this.#chunks = undefined;
  }
}
