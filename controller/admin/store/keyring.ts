import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { StoreDamage, StoreError } from './contract.ts';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const MIN_SECRET_LENGTH = 16;

/** A key is too short, or the one that a record needs was not given. */
export class StoreKeyError extends StoreError {}

/** Encrypts records as `KEY-ID:base64(nonce, tag, ciphertext)`. A record is bound to its name, so none can be moved. */
export class Keyring {
  /** The id of the key that records are to be under. The others only read. */
  readonly firstId: string;
  readonly #keys: Map<string, Buffer>;

  constructor(secrets: readonly string[]) {
    if (secrets.length === 0 || secrets.some((secret) => secret.length < MIN_SECRET_LENGTH)) {
      throw new StoreKeyError(`a store key must have at least ${MIN_SECRET_LENGTH} characters`);
    }
    this.#keys = new Map(secrets.map((secret) => [derive(secret, 'id', 4).toString('hex'), derive(secret, 'key', 32)]));
    this.firstId = [...this.#keys.keys()][0]!;
  }

  seal(name: string, text: string, keyId: string): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.#key(keyId), nonce).setAAD(Buffer.from(name));
    const body = Buffer.concat([cipher.update(text), cipher.final()]);
    return `${keyId}:${Buffer.concat([nonce, cipher.getAuthTag(), body]).toString('base64')}`;
  }

  unseal(name: string, sealed: string): { text: string; keyId: string } {
    const [, keyId, encoded = ''] = /^([0-9a-f]{8}):(.*)$/s.exec(sealed) ?? [];
    if (keyId === undefined) throw new StoreDamage(`the stored record ${name} is damaged`);
    const key = this.#key(keyId);
    const bytes = Buffer.from(encoded, 'base64');
    try {
      const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
      decipher.setAAD(Buffer.from(name)).setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
      const body = bytes.subarray(NONCE_BYTES + TAG_BYTES);
      return { text: Buffer.concat([decipher.update(body), decipher.final()]).toString(), keyId };
    } catch (error) {
      throw new StoreDamage(`the stored record ${name} is damaged`, { cause: error });
    }
  }

  #key(id: string): Buffer {
    const key = this.#keys.get(id);
    if (key !== undefined) return key;
    throw new StoreKeyError(
      `the store is encrypted under a key (id ${id}) that was not given; add it to SLUICE_STORE_KEYS`,
    );
  }
}

function derive(secret: string, purpose: string, bytes: number): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, 'sluice store', purpose, bytes));
}
