import { X509Certificate } from 'node:crypto';
import { compareText } from '../../model/compare-text.ts';
import type { Fault, Listener, Ssl } from '../../model/model.ts';
import { findReferences } from '../../model/secret-references.ts';
import { NameIndex } from './name-index.ts';
import type { Refusals } from './refusals.ts';

const UNRESOLVED: Fault = { status: 500, reason: 'it holds a reference that is not resolved' };

/** The ssl objects. Nothing is parsed until a client asks for it, so thousands of them cost little to load. */
export class Ssls {
  readonly #live = new Map<string, Ssl>();
  readonly #named = new NameIndex<Ssl>(byPreference);
  /** Those that have no names, by the id of each listener that owns them. */
  readonly #owned = new Map<string, Ssl[]>();
  readonly #leaves = new WeakMap<Ssl, X509Certificate | undefined>();
  readonly #refusals: Refusals;

  constructor(refusals: Refusals) {
    this.#refusals = refusals;
  }

  update(id: string, change: Ssl | undefined): void {
    const previous = this.#live.get(id);
    const ssl = change === undefined || change.status === 0 ? undefined : faultedIfUnresolved(change);
    this.#refusals.set('ssls', id, []);
    if (previous !== undefined) this.#unlist(previous);
    if (ssl === undefined) return void this.#live.delete(id);
    this.#live.set(id, ssl);
    if (ssl.type === 'client') return;
    this.#named.add(namesOf(ssl), ssl);
    for (const listener of ownersOf(ssl)) {
      this.#owned.set(listener, [...(this.#owned.get(listener) ?? []), ssl].sort(byPreference));
    }
  }

  forBackends(id: string): Ssl | undefined {
    const ssl = this.#live.get(id);
    return ssl?.type === 'client' && ssl.fault === undefined ? ssl : undefined;
  }

  /** What a listener shows for a name. The first sets the rules; any others are its own certificates of other key types. */
  forName({ id, hostname }: Listener, name: string): Ssl[] {
    const own = this.#owned.get(id) ?? [];
    const named = this.#named.find(
      name,
      (ssl) =>
        ssl.listeners?.includes(id) ?? (own.length === 0 || hostname === undefined || narrows(ssl, hostname, name)),
    );
    if (named !== undefined) return [named];
    if (own.length < 2) return own;
    // Its names are not known, so it may be the one for this name.
    const unread = own.find(({ fault }) => fault === UNRESOLVED);
    if (unread !== undefined) return [unread];
    const bearing = name === '' ? [] : own.filter((ssl) => this.#leafOf(ssl)?.checkHost(name) !== undefined);
    const keyTypes = bearing.map((ssl) => this.#leafOf(ssl)!.publicKey.asymmetricKeyType);
    return bearing.length === 0 ? [own[0]!] : bearing.filter((_, index) => keyTypes.indexOf(keyTypes[index]) === index);
  }

  /** Reports one that turned out unusable when it was first needed. */
  refuse({ id }: Ssl, reason: string): void {
    this.#refusals.set('ssls', id, [reason]);
  }

  #unlist(ssl: Ssl): void {
    this.#named.delete(namesOf(ssl), ssl);
    for (const listener of ownersOf(ssl)) {
      const rest = this.#owned.get(listener)?.filter((each) => each !== ssl) ?? [];
      if (rest.length === 0) this.#owned.delete(listener);
      else this.#owned.set(listener, rest);
    }
  }

  #leafOf(ssl: Ssl): X509Certificate | undefined {
    if (!this.#leaves.has(ssl)) {
      try {
        this.#leaves.set(ssl, new X509Certificate(ssl.cert));
      } catch {
        this.#leaves.set(ssl, undefined);
      }
    }
    return this.#leaves.get(ssl);
  }
}

/** It keeps its names, or they would fall to a wildcard that may ask for no client certificate. */
function faultedIfUnresolved(ssl: Ssl): Ssl {
  const { cert, key, certs, keys, client } = ssl;
  return findReferences([cert, key, certs, keys, client]).length === 0 ? ssl : { ...ssl, fault: UNRESOLVED };
}

function namesOf({ sni, snis }: Ssl): string[] {
  return snis ?? (sni === undefined ? [] : [sni]);
}

/** Whether it serves `name` by a pattern as narrow as a listener's hostname. A wider one leaves the listener its own. */
function narrows(ssl: Ssl, hostname: string, name: string): boolean {
  return namesOf(ssl).some((each) => {
    const pattern = each.toLowerCase();
    const isNarrowWildcard = hostname[0] === '*' && pattern[0] === '*' && pattern.length >= hostname.length;
    return pattern === name || (isNarrowWildcard && name.endsWith(pattern.slice(1)));
  });
}

function ownersOf(ssl: Ssl): string[] {
  return namesOf(ssl).length === 0 ? (ssl.listeners ?? []) : [];
}

/** Of two for one name, one that asks for client certificates wins, so that a second ssl cannot lift the demand. */
function byPreference(left: Ssl, right: Ssl): number {
  return (
    Number(left.client === undefined) - Number(right.client === undefined) ||
    Number(left.fault !== undefined) - Number(right.fault !== undefined) ||
    Number(left.listeners === undefined) - Number(right.listeners === undefined) ||
    compareText(left.id, right.id)
  );
}
