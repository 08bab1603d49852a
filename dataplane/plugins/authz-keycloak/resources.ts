import { type HttpResponse, parseJson } from '../../sdk/index.ts';
import { fieldsOf, type Keycloak } from './keycloak.ts';
import type { Config } from './schema.ts';

interface Token {
  text: string;
  /** Unix milliseconds. */
  usableUntil: number;
}

/** Looks resources up in Keycloak's Protection API, as the client's service account. */
export class Resources {
  readonly #config: Config;
  readonly #keycloak: Keycloak;
  #access: Token | undefined;
  #refresh: Token | undefined;
  /** Requests share one renewal. */
  #renewal: Promise<string> | undefined;

  constructor(config: Config, keycloak: Keycloak) {
    this.#config = config;
    this.#keycloak = keycloak;
  }

  /** The ids of those whose URIs match `path`. */
  async matching(path: string): Promise<string[]> {
    const token = await this.#accessToken();
    let answer = await this.#keycloak.findResources(path, token);
    // A token ends early when Keycloak revokes it or drops the key that signed it. Keycloak then answers either status.
    if (answer.status === 401 || answer.status === 403) {
      if (this.#access?.text === token) this.#access = undefined;
      answer = await this.#keycloak.findResources(path, await this.#accessToken());
    }
    const ids = answer.status === 200 ? parseJson(answer.body.toString()) : undefined;
    if (!Array.isArray(ids) || !ids.every((id) => typeof id === 'string'))
      throw failureOf('the resource endpoint', answer);
    return ids;
  }

  #accessToken(): string | Promise<string> {
    if (isUsable(this.#access)) return this.#access.text;
    return (this.#renewal ??= this.#renew().finally(() => (this.#renewal = undefined)));
  }

  async #renew(): Promise<string> {
    let answer: HttpResponse | undefined;
    if (isUsable(this.#refresh)) {
      answer = await this.#keycloak.grant({ grant_type: 'refresh_token', refresh_token: this.#refresh.text });
    }
    if (answer?.status !== 200) answer = await this.#keycloak.grant({ grant_type: 'client_credentials' });
    const granted = fieldsOf(answer);
    this.#access = this.#tokenOf('access', granted.access_token, granted.expires_in);
    this.#refresh = this.#tokenOf('refresh', granted.refresh_token, granted.refresh_expires_in);
    if (this.#access === undefined)
      throw failureOf("the token endpoint, asked for the service account's token,", answer);
    return this.#access.text;
  }

  #tokenOf(kind: 'access' | 'refresh', text: unknown, stated: unknown): Token | undefined {
    if (typeof text !== 'string') return undefined;
    const config = this.#config;
    const lifetime = typeof stated === 'number' && stated > 0 ? stated : config[`${kind}_token_expires_in`];
    const seconds = Math.min(lifetime - config[`${kind}_token_expires_leeway`], config.cache_ttl_seconds);
    return { text, usableUntil: Date.now() + seconds * 1000 };
  }
}

function isUsable(token: Token | undefined): token is Token {
  return token !== undefined && Date.now() < token.usableUntil;
}

function failureOf(endpoint: string, answer: HttpResponse): Error {
  const { error, error_description: description = error } = fieldsOf(answer);
  return new Error(`${endpoint} answered ${answer.status}${typeof description === 'string' ? `: ${description}` : ''}`);
}
