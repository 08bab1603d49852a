import { type Exchange, getCookie, sameSecret } from '../../../sdk/index.ts';
import { sendCookie } from './cookies.ts';
import type { SessionConfig } from './schema.ts';
import { Seal } from './seal.ts';

/** What the gateway must remember while the browser is at the provider. */
export interface Login {
  state: string;
  nonce?: string;
  codeVerifier?: string;
  redirectUri: string;
  returnTo: string;
  /** The provider was asked not to show anything. */
  isSilent: boolean;
  startedAt: number;
}

/** Several tabs may log in at once; a fixed number of cookies keeps a page that polls from piling them up. */
const COOKIES = 4;
const LIFETIME_SECONDS = 900;

/** Logins under way. They are kept in the browser, so that a caller without a session costs the gateway no memory. */
export class Logins {
  readonly #config: SessionConfig;
  readonly #seal: Seal<Login>;
  readonly #names: string[];

  constructor(config: SessionConfig, client: string) {
    // A Strict cookie would not come back with the provider's redirect.
    this.#config = config.cookie_same_site === 'Strict' ? { ...config, cookie_same_site: 'Lax' } : config;
    this.#seal = new Seal(config.secret, `login ${client}`);
    this.#names = Array.from({ length: COOKIES }, (_, index) => `${config.cookie_name}_login_${index + 1}`);
  }

  /** Takes a free cookie, or else that of the oldest login. */
  remember(exchange: Exchange, login: Login): void {
    const ages = this.#names.map((name) => this.#read(exchange, name)?.startedAt ?? 0);
    const name = this.#names[ages.indexOf(Math.min(...ages))]!;
    sendCookie(exchange, this.#config, name, this.#seal.close(login), LIFETIME_SECONDS);
  }

  /** The login that this browser started with `state`, which it then forgets. */
  take(exchange: Exchange, state: string): Login | undefined {
    for (const name of this.#names) {
      const login = this.#read(exchange, name);
      if (login === undefined || !sameSecret(state, login.state)) continue;
      sendCookie(exchange, this.#config, name, '', 0);
      return login;
    }
    return undefined;
  }

  #read(exchange: Exchange, name: string): Login | undefined {
    const login = this.#seal.open(getCookie(exchange, name));
    return login !== undefined && Date.now() - login.startedAt < LIFETIME_SECONDS * 1000 ? login : undefined;
  }
}
