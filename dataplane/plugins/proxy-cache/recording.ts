import { MemoryAccount } from '../../sdk/index.ts';

/** Collects a body as it streams by. It gives up on one that is too large, or when the memory budget has no room. */
export class Recording {
  readonly #limit: number;
  readonly #memory = new MemoryAccount();
  #chunks: Buffer[] | undefined = [];
  #size = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  add(lent: Buffer): void {
    if (this.#chunks === undefined) return;
    this.#size += lent.length;
    if (this.#size > this.#limit || !this.#memory.tryReserve(lent.length)) this.discard();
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
    this.#memory.close();
    this.#size = 0;
    this.#chunks = undefined;
  }
}
