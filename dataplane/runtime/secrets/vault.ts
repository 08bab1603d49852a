import type { Logger } from 'pino';
import { ConfigError, messageOf } from '../../model/error.ts';
import { isJsonObject } from '../../model/json.ts';
import type { JsonObject, SecretManager } from '../../model/model.ts';
import { fetchJson, type JsonAnswer } from '../../sdk/fetch-json.ts';
import { fieldOf } from './environment.ts';

const MAX_REDIRECTS = 3;
const REDIRECTS = new Set([301, 302, 307, 308]);
const PARALLEL_READS = 16;

interface Reading {
  data?: JsonObject;
  problem?: string;
}

/** The secrets of one Vault key-value store, as last read. */
export class Vault {
  readonly #config: SecretManager;
  readonly #log: Logger;
  readonly #readings: Map<string, Reading>;

  /** It starts with the values of `previous` if that read the same store, since Vault may be down just now. */
  constructor(config: SecretManager, log: Logger, previous?: Vault) {
    const storeOf = ({ uri, prefix, namespace }: SecretManager): string => JSON.stringify([uri, prefix, namespace]);
    this.#readings = new Map(previous && storeOf(previous.#config) === storeOf(config) ? previous.#readings : []);
    this.#config = config;
    this.#log = log;
  }

  get hasProblems(): boolean {
    return [...this.#readings.values()].some(({ problem }) => problem !== undefined);
  }

  /** Throws a ConfigError. */
  valueOf(path: string, key: string): string {
    const { data, problem = 'it has not been read' } = this.#readings.get(path) ?? {};
    if (data === undefined) throw new ConfigError(`cannot read ${path} from ${this.#config.id}: ${problem}`);
    return fieldOf(data, key, `${path} in ${this.#config.id}`);
  }

  /** Never rejects. */
  async load(paths: ReadonlySet<string>): Promise<void> {
    const queue = paths.values();
    let outage: string | undefined;
    const work = async (): Promise<void> => {
      for (const path of queue) {
        // Config waits for this, so a server that does not answer costs one timeout and not one for each secret.
        if (outage === undefined) await this.#read(path).catch((error: unknown) => (outage = messageOf(error)));
        if (outage !== undefined) this.#keepStale(path, outage);
      }
    };
    await Promise.all(Array.from({ length: PARALLEL_READS }, work));
  }

  keepOnly(paths: ReadonlySet<string>): void {
    for (const path of this.#readings.keys()) if (!paths.has(path)) this.#readings.delete(path);
  }

  async #read(path: string): Promise<void> {
    const { uri, prefix, token, namespace } = this.#config;
    const segments = [...prefix.split('/').filter(Boolean), ...path.split('/')].map(encodeURIComponent);
    const { status, body, isEmpty } = await fetchFromActiveNode(`${uri.replace(/\/+$/, '')}/v1/${segments.join('/')}`, {
      'x-vault-token': token,
      ...(namespace && { 'x-vault-namespace': namespace }),
    });
    const outer = status === 200 && isJsonObject(body) && isJsonObject(body.data) ? body.data : undefined;
    // Version 2 of the store wraps the fields once more.
    const data = isJsonObject(outer?.data) && isJsonObject(outer.metadata) ? outer.data : outer;
    if (data !== undefined) return void this.#readings.set(path, { data });
    // Only Vault's word that the secret is revoked or deleted ends it. A page that says 404 comes from some proxy.
    const isWithdrawn = status === 403 || (status === 404 && (isEmpty || isJsonObject(body)));
    const problem = `Vault answered ${status}, with no secret`;
    if (isWithdrawn) this.#readings.set(path, { problem });
    else this.#keepStale(path, problem);
  }

  #keepStale(path: string, problem: string): void {
    const { data, problem: earlier } = this.#readings.get(path) ?? {};
    if (data !== undefined && earlier === undefined) {
      this.#log.warn({ manager: this.#config.id, path, reason: problem }, 'cannot refresh a secret; keeping its value');
    }
    this.#readings.set(path, { data, problem });
  }
}

/** A standby node that does not forward requests redirects them to the active one. */
async function fetchFromActiveNode(first: string, headers: Record<string, string>): Promise<JsonAnswer> {
  let url = new URL(first);
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const answer = await fetchJson(url.href, headers);
    if (!REDIRECTS.has(answer.status) || answer.location === undefined) return answer;
    const next = new URL(answer.location, url);
    if (url.protocol === 'https:' && next.protocol !== 'https:') {
      throw new Error(`Vault redirects to ${next.origin}, which would get the token without TLS`);
    }
    url = next;
  }
  throw new Error(`Vault redirects more than ${MAX_REDIRECTS} times`);
}
