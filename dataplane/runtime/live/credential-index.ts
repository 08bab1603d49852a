import { fingerprintOf } from '../../sdk/fingerprint.ts';
import type { CredentialEntry } from '../../sdk/plugin.ts';
import { sameSecret } from '../../sdk/secrets.ts';

/** One object's claim to a key of an authentication plugin. */
export interface Claim extends CredentialEntry<unknown> {
  readonly plugin: string;
  readonly key: string;
  readonly kind: 'consumers' | 'credentials';
  readonly id: string;
}

const NO_CLAIMS: readonly Claim[] = [];

/**
 * Credentials by plugin and key. Of several claims to a key the oldest holds, whatever order they arrived in.
 * A key may be a secret, so it is found by its fingerprint and compared in constant time; a Map would stop comparing at
 * the first difference.
 */
export class CredentialIndex {
  readonly #byPlugin = new Map<string, Map<number, readonly Claim[]>>();
  readonly #lists = new Map<string, readonly Claim[]>();

  /** The oldest first. The same list until a claim to that plugin changes. */
  all(plugin: string): readonly Claim[] {
    if (!this.#lists.has(plugin)) {
      this.#lists.set(plugin, [...(this.#byPlugin.get(plugin)?.values() ?? [])].flat().sort(oldestFirst));
    }
    return this.#lists.get(plugin)!;
  }

  find(plugin: string, key: string): Claim | undefined {
    for (const claim of this.#candidates(plugin, key)) if (sameSecret(key, claim.key)) return claim;
    return undefined;
  }

  /** Every claim to the same key, the one that holds first. */
  rivalsOf({ plugin, key }: Claim): readonly Claim[] {
    return this.#candidates(plugin, key).filter((claim) => claim.key === key);
  }

  add(claim: Claim): void {
    const { plugin, key } = claim;
    this.#lists.delete(plugin);
    const keys = this.#byPlugin.get(plugin) ?? new Map<number, readonly Claim[]>();
    keys.set(fingerprintOf(key), [...this.#candidates(plugin, key), claim].sort(oldestFirst));
    this.#byPlugin.set(plugin, keys);
  }

  remove(claim: Claim): void {
    this.#lists.delete(claim.plugin);
    const keys = this.#byPlugin.get(claim.plugin);
    const rest = this.#candidates(claim.plugin, claim.key).filter((other) => other !== claim);
    if (rest.length === 0) keys?.delete(fingerprintOf(claim.key));
    else keys?.set(fingerprintOf(claim.key), rest);
  }

  #candidates(plugin: string, key: string): readonly Claim[] {
    return this.#byPlugin.get(plugin)?.get(fingerprintOf(key)) ?? NO_CLAIMS;
  }
}

function oldestFirst(left: Claim, right: Claim): number {
  return createdAt(left) - createdAt(right) || (`${left.kind}/${left.id}` < `${right.kind}/${right.id}` ? -1 : 1);
}

function createdAt({ identity }: Claim): number {
  return (identity.credential ?? identity.consumer).create_time ?? 0;
}
