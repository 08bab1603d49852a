import type { JsonObject } from '../../sdk/index.ts';
import type { Verifier } from './signature.ts';

export interface VerifiedToken {
  readonly claims: JsonObject;
  /** What checked the signature. A credential gets a new one when its key changes. */
  readonly verifier: Verifier;
}

interface Entry {
  readonly token: string;
  readonly verified: VerifiedToken;
}

/** Entries are filed under the end of the signature, since hashing a whole token costs as much as routing its request. */
const KEY_LENGTH = 12;

/**
 * Tokens whose signature was good, so that a client's next request needs no cryptography. When the newer of two
 * generations is full the older is dropped, which keeps what is in use at the cost of one look-up per request.
 */
export class VerifiedTokens {
  readonly #generationBytes: number;
  #newer = new Map<string, Entry>();
  #older = new Map<string, Entry>();
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#generationBytes = maxBytes / 2;
  }

  get(token: string): VerifiedToken | undefined {
    const key = token.slice(-KEY_LENGTH);
    const recent = this.#newer.get(key);
    const entry = recent ?? this.#older.get(key);
    if (entry?.token !== token) return undefined;
    if (recent === undefined) this.set(token, entry.verified);
    return entry.verified;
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
    const copy = structuredClone(token);
    this.#newer.set(copy.slice(-KEY_LENGTH), { token: copy, verified });
  }
}
