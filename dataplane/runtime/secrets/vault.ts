import type { Logger } from 'pino';
import { ConfigError, messageOf } from '../../model/error.ts';
import { isJsonObject } from '../../model/json.ts';
import type { JsonObject, SecretManager } from '../../model/model.ts';
import { fetchJson } from '../../sdk/fetch-json.ts';
import { fieldOf } from './environment.ts';

/** How long a secret is served on while Vault cannot be asked. A refusal from Vault ends it at once. */
const MAX_STALE_MS = 3_600_000;
const PARALLEL_READS = 16;

interface Reading {
  data?: JsonObject;
  readAt: number;
  problem?: string;
}

/** The secrets of one Vault key-value store, as last read. */
export class Vault {
  readonly #config: SecretManager;
  readonly #log: Logger;
  readonly #readings = new Map<string, Reading>();

  constructor(config: SecretManager, log: Logger) {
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
    const { status, body } = await fetchJson(`${uri.replace(/\/+$/, '')}/v1/${segments.join('/')}`, {
      'x-vault-token': token,
      ...(namespace && { 'x-vault-namespace': namespace }),
    });
    if (status >= 500 || status === 429) return this.#keepStale(path, `Vault answered ${status}`);
    const outer = status === 200 && isJsonObject(body) && isJsonObject(body.data) ? body.data : undefined;
    // Version 2 of the store wraps the fields once more.
    const data = isJsonObject(outer?.data) && isJsonObject(outer.metadata) ? outer.data : outer;
    const problem = data === undefined ? `Vault answered ${status}, with no secret` : undefined;
    this.#readings.set(path, { data, problem, readAt: Date.now() });
  }

  #keepStale(path: string, problem: string): void {
    const { data, readAt = 0, problem: earlier } = this.#readings.get(path) ?? {};
    if (data !== undefined && earlier === undefined) {
      this.#log.warn({ manager: this.#config.id, path, reason: problem }, 'cannot refresh a secret; keeping its value');
    }
    this.#readings.set(path, { data: Date.now() - readAt < MAX_STALE_MS ? data : undefined, readAt, problem });
  }
}
