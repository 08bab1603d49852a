import type { JsonObject } from '../../sdk/index.ts';
import type { Verifier } from './signature.ts';

export interface VerifiedToken {
  readonly claims: JsonObject;
  /** What checked the signature. A credential gets a new one when its key changes. */
  readonly verifier: Verifier;
}

/**
 * Tokens whose signature was good, so that a client's next request needs no cryptography. When the newer of two
 * generations is full the older is dropped, which keeps what is in use at the cost of one look-up per request.
 */
export class VerifiedTokens {
  readonly #generationBytes: number;
  #newer = new Map<string, VerifiedToken>();
  #older = new Map<string, VerifiedToken>();
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#generationBytes = maxBytes / 2;
  }

  get(token: string): VerifiedToken | undefined {
    const recent = this.#newer.get(token);
    if (recent !== undefined) return recent;
    const earlier = this.#older.get(token);
    if (earlier !== undefined) this.set(token, earlier);
    return earlier;
  }

  set(token: string, verified: VerifiedToken): void {
    // An estimate for the text, its parsed claims and the entry.
    const bytes = 256 + 3 * token.length;
    if (this.#bytes + bytes > this.#generationBytes) {
      this.#older = this.#newer;
      this.#newer = new Map();
      this.#bytes = 0;
    }
    this.#bytes += bytes;
    // A token is often a slice of a request's head, which it would keep alive.
    this.#newer.set(structuredClone(token), verified);
  }
}
