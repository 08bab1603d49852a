import * as oidc from 'openid-client';
import { resolvedTarget } from '../../plugin-kit/auth/index.ts';
import { decodePath } from '../../plugin-kit/messages/index.ts';
import { type Exchange, getQueryArgument, jsonReply, type Reply } from '../../sdk/index.ts';
import type { Config } from './config.ts';
import type { Grants } from './grants.ts';
import type { Provider } from './provider.ts';
import { originOf } from './session/cookies.ts';
import { type Login, Logins } from './session/logins.ts';
import type { Sessions } from './session/sessions.ts';

const DEFAULT_CALLBACK = '/.apisix/redirect';
/** It must fit in a cookie. */
const MAX_RETURN_LENGTH = 2000;
const UNKNOWN_LOGIN = jsonReply(400, { message: 'This browser has no such login under way. Open the page again.' });

export function redirectTo(location: string): Reply {
  return { status: 302, headers: { Location: location, 'Cache-Control': 'no-store' } };
}

/** The authorization code flow: to the provider, and back with a session. */
export class LoginFlow {
  readonly #config: Config;
  readonly #provider: Provider;
  readonly #grants: Grants;
  readonly #sessions: Sessions;
  readonly #logins: Logins;
  readonly #callbackPath: string | undefined;

  constructor(config: Config, provider: Provider, grants: Grants, sessions: Sessions) {
    this.#config = config;
    this.#provider = provider;
    this.#grants = grants;
    this.#sessions = sessions;
    this.#logins = new Logins(config.session!, config.client_id);
    this.#callbackPath = config.redirect_uri && decodePath(new URL(config.redirect_uri, 'http://gateway').pathname);
  }

  isCallback({ path }: Exchange): boolean {
    return this.#callbackPath === undefined ? path.endsWith(DEFAULT_CALLBACK) : path === this.#callbackPath;
  }

  begin(exchange: Exchange, isSilent: boolean): Promise<Reply> {
    // Browsers read a backslash as a slash, and would take /\host for another site.
    const target = resolvedTarget(exchange).replaceAll('\\', '%5C');
    const path = target.split('?')[0]!;
    const returnTo = [target, path].find((text) => text.length <= MAX_RETURN_LENGTH) ?? '/';
    const callback = this.#config.redirect_uri ?? path.replace(/\/$/, '') + DEFAULT_CALLBACK;
    const redirectUri = callback.startsWith('/') ? originOf(exchange) + callback : callback;
    return this.#sendToProvider(exchange, { redirectUri, returnTo, isSilent });
  }

  async finish(exchange: Exchange): Promise<Reply> {
    const login = this.#logins.take(exchange, getQueryArgument(exchange, 'state') ?? '');
    if (login === undefined) return UNKNOWN_LOGIN;
    const needsTheUser = login.isSilent && getQueryArgument(exchange, 'error') !== undefined;
    if (needsTheUser) return this.#sendToProvider(exchange, { ...login, isSilent: false });
    await this.#sessions.start(exchange, await this.#grants.redeem(login, exchange.query));
    return redirectTo(login.returnTo);
  }

  async #sendToProvider(
    exchange: Exchange,
    plan: Pick<Login, 'redirectUri' | 'returnTo' | 'isSilent'>,
  ): Promise<Reply> {
    const config = this.#config;
    const login: Login = {
      ...plan,
      state: oidc.randomState(),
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
