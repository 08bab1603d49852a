import { type Exchange, getCookie, sameSecret } from '../../../sdk/index.ts';
import { sendCookie } from './cookies.ts';
import type { SessionConfig } from './schema.ts';
import { Seal } from './seal.ts';

/** All that it takes to start a login, or to start it again. */
export interface LoginPlan {
  returnTo: string;
  /** The provider was asked not to show anything. */
  isSilent: boolean;
  /** How often this login has been started again. */
  restarts?: number;
}

/** What the gateway must remember while the browser is at the provider. */
export interface Login extends LoginPlan {
  state: string;
  nonce?: string;
  codeVerifier?: string;
  redirectUri: string;
  startedAt: number;
}

/** Several tabs may log in at once; a fixed number of cookies keeps unfinished logins from piling up. */
const TAB_COOKIES = 4;
const LIFETIME_SECONDS = 900;
/** Some providers limit the length of `state`. */
const MAX_RETURN_LENGTH_IN_STATE = 250;

/** The target if it fits, or else as much of it as still leads somewhere. */
export function shortened(target: string, maxLength: number): string {
  return [target, target.split('?')[0]!].find((text) => text.length <= maxLength) ?? '/';
}

/** Logins under way. They are kept in the browser, so that a caller without a session costs the gateway no memory. */
export class Logins {
  readonly #config: SessionConfig;
  readonly #seal: Seal<Login>;
  readonly #stateSeal: Seal<LoginPlan>;
  /** The last is for background requests, so that a page that polls never displaces the login of a person. */
  readonly #names: string[];

  constructor(config: SessionConfig, client: string) {
    // A Strict cookie would not come back with the provider's redirect.
    this.#config = config.cookie_same_site === 'Strict' ? { ...config, cookie_same_site: 'Lax' } : config;
    this.#seal = new Seal(config.secret, `login ${client}`);
    this.#stateSeal = new Seal(config.secret, `state ${client}`);
    this.#names = Array.from({ length: TAB_COOKIES + 1 }, (_, index) => `${config.cookie_name}_login_${index + 1}`);
  }

  /** An unguessable `state` that carries the plan, so that the login can be started again when its cookie is gone. */
  stateFor({ returnTo, isSilent, restarts }: LoginPlan): string {
    return this.#stateSeal.close({ returnTo: shortened(returnTo, MAX_RETURN_LENGTH_IN_STATE), isSilent, restarts });
  }

  /** Anyone can get a state, so this does not show that the login is this browser's. Only `take` does. */
  planIn(state: string): LoginPlan | undefined {
    return this.#stateSeal.open(state);
  }

  /** Takes a free cookie, or else that of the oldest login. */
  remember(exchange: Exchange, login: Login): void {
    const names = isBackground(exchange) ? this.#names.slice(TAB_COOKIES) : this.#names.slice(0, TAB_COOKIES);
    const ages = names.map((name) => this.#read(exchange, name)?.startedAt ?? 0);
    const name = names[ages.indexOf(Math.min(...ages))]!;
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

/** Browsers send Sec-Fetch-Mode only to secure origins. Elsewhere, only a page that is being opened asks for HTML. */
function isBackground({ headers }: Exchange): boolean {
  const mode = headers.get('sec-fetch-mode');
  return mode === undefined ? headers.get('accept')?.includes('text/html') === false : mode !== 'navigate';
}
