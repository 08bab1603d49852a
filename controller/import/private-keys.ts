/** APISIX hides private keys, or shows them encrypted. They are found again by the certificates that they belong to. */
import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { isJsonObject, isSecretReference, joinField, type Json, type JsonObject } from '../../dataplane/index.ts';
import type { ApisixObject } from '../admin/objects/object.ts';

const PEM_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]+-----END [A-Z ]*PRIVATE KEY-----/g;

export class PrivateKeys {
  readonly #keys = new Map<string, KeyObject>();

  /** Takes every key in a text, and answers with how many there were. One that needs a passphrase is passed over. */
  addFrom(text: string): number {
    let added = 0;
    for (const [pem] of text.matchAll(PEM_KEY)) {
      try {
        this.#keys.set(`${pem}\n`, createPrivateKey({ key: pem, passphrase: '' }));
        added++;
      } catch {
        continue;
      }
    }
    return added;
  }

  /** Takes the keys of upstreams that an earlier run, or the user, has already stored. */
  addFromObject({ value }: ApisixObject): void {
    forEachClientTls(value, '', ({ client_key: key }) => typeof key === 'string' && this.addFrom(key));
  }

  /** A copy with the keys put in, and the fields for which none was found. Those are left out. */
  complete({ kind, value: given }: ApisixObject): { value: JsonObject; missing: string[] } {
    const value = structuredClone(given);
    const missing: string[] = [];
    const keyFor = (cert: Json | undefined, shown: Json | undefined, field: string): string | undefined => {
      const key = isUsable(shown) ? shown : this.#find(cert);
      if (key === undefined) missing.push(field);
      return key;
    };
    const put = (parent: JsonObject, name: string, key: Json | undefined): void => {
      if (key === undefined) delete parent[name];
      else parent[name] = key;
    };

    if (kind === 'ssls') {
      const { cert, key, certs, keys } = value;
      put(value, 'key', keyFor(cert, key, 'key'));
      if (Array.isArray(certs) && certs.length > 0) {
        const found = certs.map((each, index) =>
          keyFor(each, Array.isArray(keys) ? keys[index] : undefined, `keys[${index}]`),
        );
        put(value, 'keys', found.every((each) => each !== undefined) ? found : undefined);
      }
    }
    forEachClientTls(value, '', (tls, field) => {
      put(tls, 'client_key', keyFor(tls['client_cert'], tls['client_key'], `${field}.client_key`));
    });
    return { value, missing };
  }

  #find(cert: Json | undefined): string | undefined {
    try {
      const certificate = new X509Certificate(String(cert));
      return [...this.#keys].find(([, key]) => certificate.checkPrivateKey(key))?.[0];
    } catch {
      return undefined;
    }
  }
}

function isUsable(key: Json | undefined): key is string {
  return typeof key === 'string' && (key.includes('PRIVATE KEY-----') || isSecretReference(key));
}

/** An upstream may stand anywhere: alone, in a route or a service, or in a plugin's config. */
function forEachClientTls(
  value: Json | undefined,
  field: string,
  visit: (tls: JsonObject, field: string) => unknown,
): void {
  if (Array.isArray(value))
    return value.forEach((item, index) => forEachClientTls(item, joinField(field, index), visit));
  if (!isJsonObject(value)) return;
  for (const [name, item] of Object.entries(value)) {
    if (name === 'tls' && isJsonObject(item) && 'client_cert' in item) visit(item, joinField(field, name));
    else forEachClientTls(item, joinField(field, name), visit);
  }
}
