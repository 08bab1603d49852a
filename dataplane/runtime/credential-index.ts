import type { CredentialEntry } from '../sdk/plugin.ts';

/** One object's claim to a key of an authentication plugin. */
export interface Claim extends CredentialEntry<unknown> {
  readonly plugin: string;
  readonly key: string;
  readonly kind: 'consumers' | 'credentials';
  readonly id: string;
}

/** Credentials by plugin and key. Of several claims to a key the oldest holds, whatever order they arrived in. */
export class CredentialIndex {
  readonly #byPlugin = new Map<string, Map<string, readonly Claim[]>>();

  find(plugin: string, key: string): Claim | undefined {
    return this.#byPlugin.get(plugin)?.get(key)?.[0];
  }

  /** Every claim to the same key, the one that holds first. */
  rivalsOf({ plugin, key }: Claim): readonly Claim[] {
    return this.#byPlugin.get(plugin)?.get(key) ?? [];
  }

  add(claim: Claim): void {
    const keys = this.#byPlugin.get(claim.plugin) ?? new Map<string, readonly Claim[]>();
    this.#byPlugin.set(claim.plugin, keys.set(claim.key, [...this.rivalsOf(claim), claim].sort(oldestFirst)));
  }

  remove(claim: Claim): void {
    const keys = this.#byPlugin.get(claim.plugin);
    const rest = this.rivalsOf(claim).filter((rival) => rival !== claim);
    if (rest.length === 0) keys?.delete(claim.key);
    else keys?.set(claim.key, rest);
  }
}

function oldestFirst(left: Claim, right: Claim): number {
  return createdAt(left) - createdAt(right) || (`${left.kind}/${left.id}` < `${right.kind}/${right.id}` ? -1 : 1);
}

function createdAt({ identity }: Claim): number {
  return (identity.credential ?? identity.consumer).create_time ?? 0;
}
