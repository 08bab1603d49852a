import * as oidc from 'openid-client';
import { resolvedTarget } from '../../plugin-kit/auth/index.ts';
import { decodePath } from '../../plugin-kit/messages/index.ts';
import { type Exchange, getQueryArgument, type Reply } from '../../sdk/index.ts';
import { InvalidToken } from './claims.ts';
import type { Config } from './config.ts';
import { type Grants, SpentGrant } from './grants.ts';
import { continueTo, loginFailed, redirectTo, wantsHtml } from './pages.ts';
import type { Provider } from './provider.ts';
import { challengeOf, quote, type Reporter } from './refusals.ts';
import { originOf } from './session/cookies.ts';
import { type Login, type LoginPlan, Logins, shortened } from './session/logins.ts';
import type { Sessions } from './session/sessions.ts';

const DEFAULT_CALLBACK = '/.apisix/redirect';
/** It must fit in a cookie. */
const MAX_RETURN_LENGTH = 2000;
/** A login that keeps failing must end at an error, not in a loop of redirects. */
const MAX_RESTARTS = 3;
const UNKNOWN_LOGIN = 'This browser has no such login under way. Open the page again.';

/** The authorization code flow: to the provider, and back with a session. */
export class LoginFlow {
  readonly #config: Config;
  readonly #provider: Provider;
  readonly #grants: Grants;
  readonly #sessions: Sessions;
  readonly #report: Reporter;
  readonly #logins: Logins;
  readonly #callbackPath: string | undefined;

  constructor(config: Config, provider: Provider, grants: Grants, sessions: Sessions, report: Reporter) {
    this.#config = config;
    this.#provider = provider;
    this.#grants = grants;
    this.#sessions = sessions;
    this.#report = report;
    this.#logins = new Logins(config.session!, config.client_id);
    this.#callbackPath = config.redirect_uri && decodePath(new URL(config.redirect_uri, 'http://gateway').pathname);
  }

  isCallback({ path }: Exchange): boolean {
    return this.#callbackPath === undefined ? path.endsWith(DEFAULT_CALLBACK) : path === this.#callbackPath;
  }

  begin(exchange: Exchange, isSilent: boolean): Promise<Reply> {
    const returnTo = shortened(targetOf(exchange), MAX_RETURN_LENGTH);
    const callback = pathOf(exchange).replace(/\/$/, '') + DEFAULT_CALLBACK;
    return this.#sendToProvider(exchange, { returnTo, isSilent }, callback);
  }

  /** Answers the provider's redirect. `isLoggedIn` says that the browser has a session already. */
  async finish(exchange: Exchange, isLoggedIn: boolean): Promise<Reply> {
    const state = getQueryArgument(exchange, 'state') ?? '';
    const error = getQueryArgument(exchange, 'error');
    const login = this.#logins.take(exchange, state);
    const plan = login ?? this.#logins.planIn(state);
    if (plan === undefined) return loginFailed(exchange, { status: 400, message: UNKNOWN_LOGIN, returnTo: '/' });

    let failure: InvalidToken;
    let mayRestart = true;
    if (error !== undefined) {
      const description = getQueryArgument(exchange, 'error_description');
      failure = new InvalidToken('the identity provider refused the login', `${quote(error)}, ${quote(description)}`);
      // Keycloak says this of a login page that has timed out. After a silent attempt, any error asks for the user.
      mayRestart = error === 'temporarily_unavailable' || plan.isSilent;
    } else if (login === undefined) {
      // The code is never redeemed here: someone else may have begun this login, to plant their session.
      failure = new InvalidToken(
        'the browser did not send the login cookie',
        'see session.cookie_path and redirect_uri',
      );
    } else {
      try {
        await this.#sessions.start(exchange, await this.#grants.redeem(login, exchange.query));
        return this.#returnTo(exchange, login);
      } catch (thrown) {
        if (!(thrown instanceof InvalidToken)) throw thrown;
        failure = thrown;
        mayRestart = thrown instanceof SpentGrant;
      }
    }

    // As after Back, or when another tab has finished first.
    if (mayRestart && isLoggedIn) return redirectTo(plan.returnTo);
    const { returnTo, restarts = 0 } = plan;
    if (mayRestart && restarts < MAX_RESTARTS) {
      return this.#sendToProvider(exchange, { returnTo, isSilent: false, restarts: restarts + 1 }, pathOf(exchange));
    }
    this.#report.refusal(failure);
    const headers = { 'WWW-Authenticate': challengeOf(this.#config.realm, failure.message) };
    return loginFailed(exchange, { status: 401, message: failure.message, returnTo, headers });
  }

  #returnTo(exchange: Exchange, { returnTo }: LoginPlan): Reply {
    const isStrict = this.#config.session!.cookie_same_site === 'Strict';
    return isStrict && wantsHtml(exchange) ? continueTo(returnTo) : redirectTo(returnTo);
  }

  async #sendToProvider(exchange: Exchange, plan: LoginPlan, defaultCallback: string): Promise<Reply> {
    const config = this.#config;
    const callback = config.redirect_uri ?? defaultCallback;
    const login: Login = {
      ...plan,
      redirectUri: callback.startsWith('/') ? originOf(exchange) + callback : callback,
      state: this.#logins.stateFor(plan),
      nonce: config.use_nonce ? oidc.randomNonce() : undefined,
      codeVerifier: config.use_pkce ? oidc.randomPKCECodeVerifier() : undefined,
      startedAt: Date.now(),
    };
    const parameters = new URLSearchParams({
      scope: config.scope,
      redirect_uri: login.redirectUri,
      state: login.state,
    });
    for (const [name, value] of Object.entries(config.authorization_params ?? {})) parameters.set(name, String(value));
    if (login.isSilent) parameters.set('prompt', 'none');
    if (login.nonce !== undefined) parameters.set('nonce', login.nonce);
    if (login.codeVerifier !== undefined) {
      parameters.set('code_challenge', await oidc.calculatePKCECodeChallenge(login.codeVerifier));
      parameters.set('code_challenge_method', 'S256');
    }
    const url = await this.#authorizationUrl(parameters);
    this.#logins.remember(exchange, login);
    return redirectTo(url.href);
  }

  async #authorizationUrl(parameters: URLSearchParams): Promise<URL> {
    const provider = this.#provider;
    if (!this.#config.par?.enabled) return oidc.buildAuthorizationUrl(await provider.client(), parameters);
    const client = await provider.client('pushed_authorization_request');
    return oidc.buildAuthorizationUrlWithPAR(client, parameters, await provider.binding());
  }
}

/** Browsers read a backslash as a slash, and would take /\host for another site. */
function targetOf(exchange: Exchange): string {
  return resolvedTarget(exchange).replaceAll('\\', '%5C').replace(/^\/+/, '/');
}

function pathOf(exchange: Exchange): string {
  return targetOf(exchange).split('?')[0]!;
}
