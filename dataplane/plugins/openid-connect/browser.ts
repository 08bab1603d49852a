import { buildEndSessionUrl } from 'openid-client';
import { FETCH_USER_INFO } from '../../plugin-kit/auth/index.ts';
import { type Exchange, EXTERNAL_USER, type JsonObject, jsonReply, noteCaller, type Reply } from '../../sdk/index.ts';
import { compileClaimSchema, InvalidToken, refusalOfScopes } from './claims.ts';
import type { Config } from './config.ts';
import { claimsOf, Grants } from './grants.ts';
import { setIdentityHeaders } from './identity-headers.ts';
import { LoginFlow } from './login-flow.ts';
import { redirectTo } from './pages.ts';
import type { Provider } from './provider.ts';
import { challengeOf, type Reporter } from './refusals.ts';
import { type Session, Sessions, type SessionStore } from './session/sessions.ts';

/** With force_reauthorize, a session only has to outlast the redirect that follows the login. */
const SINGLE_USE_SECONDS = 30;
const UNAVAILABLE = jsonReply(503, { message: 'Logging in is not possible at the moment.' });
const LOGGED_OUT = jsonReply(200, { message: 'Logged out.' }, { 'Cache-Control': 'no-store' });

/** Admits requests by their session, and sends those without one to log in. */
export class BrowserSessions {
  readonly #config: Config;
  readonly #provider: Provider;
  readonly #report: Reporter;
  readonly #grants: Grants;
  readonly #sessions: Sessions;
  readonly #flow: LoginFlow;
  readonly #checkSchema: (claims: JsonObject) => void;

  constructor(config: Config, provider: Provider, store: SessionStore | undefined, report: Reporter) {
    this.#config = config;
    this.#provider = provider;
    this.#report = report;
    this.#grants = new Grants(config, provider);
    this.#sessions = new Sessions(config.session!, `${config.discovery} ${config.client_id}`, store);
    this.#flow = new LoginFlow(config, provider, this.#grants, this.#sessions, report);
    this.#checkSchema = compileClaimSchema(config.claim_schema);
  }

  async authenticate(exchange: Exchange): Promise<Reply | void> {
    try {
      const found = await this.#sessions.find(exchange);
      if (this.#flow.isCallback(exchange)) return await this.#flow.finish(exchange, this.#needsNoLogin(found));
      if (exchange.path === this.#config.logout_path) return await this.#logOut(exchange, found);
      const needsConfirming = found !== undefined && this.#needsConfirming(found);
      const session = found === undefined || needsConfirming ? undefined : await this.#keepAlive(exchange, found);
      return await (session === undefined
        ? this.#meetStranger(exchange, needsConfirming)
        : this.#admit(exchange, session));
    } catch (error) {
      if (error instanceof InvalidToken) {
        this.#report.refusal(error);
        return unauthorized(error.message, challengeOf(this.#config.realm, error.message));
      }
      this.#report.failure(error);
      return UNAVAILABLE;
    }
  }

  /** Whether the session is sure to be admitted as it is, so that sending the browser on cannot start a loop. */
  #needsNoLogin(session: Session | undefined): boolean {
    return session !== undefined && !this.#needsConfirming(session) && Date.now() < this.#renewalTimeOf(session);
  }

  #renewalTimeOf({ refreshToken, accessTokenExpiresAt }: Session): number {
    const { renew_access_token_on_expiry: renews, access_token_expires_leeway: leeway } = this.#config;
    return renews ? accessTokenExpiresAt - (refreshToken === undefined ? 0 : leeway * 1000) : Infinity;
  }

  #needsConfirming({ startedAt }: Session): boolean {
    const { force_reauthorize: isSingleUse, refresh_session_interval: interval = Infinity } = this.#config;
    return Date.now() - startedAt >= (isSingleUse ? SINGLE_USE_SECONDS : interval) * 1000;
  }

  /** The session with a current access token; undefined when only a new login can get one. */
  async #keepAlive(exchange: Exchange, session: Session): Promise<Session | undefined> {
    if (this.#config.force_reauthorize) return this.#sessions.end(exchange, session).then(() => session);
    if (Date.now() < this.#renewalTimeOf(session)) {
      if (this.#sessions.isDueForSaving(session)) await this.#sessions.save(exchange, session);
      return session;
    }
    if (session.refreshToken === undefined) return undefined;
    try {
      const renewed = { ...session, ...(await this.#grants.renew(session)) };
      await this.#sessions.save(exchange, renewed);
      return renewed;
    } catch (error) {
      if (!(error instanceof InvalidToken)) throw error;
      return undefined;
    }
  }

  #admit(exchange: Exchange, session: Session): Reply | void {
    const { user, accessToken } = session;
    const idClaims = claimsOf(session.idToken);
    const refusal = refusalOfScopes(session.scope, this.#config);
    if (refusal !== undefined) return refusal;
    this.#checkSchema({ access_token: accessToken, ...(user && { user }), ...(idClaims && { id_token: idClaims }) });
    // Keycloak puts roles in the access token only. It came straight from the provider, so it needs no verifying.
    exchange.set(EXTERNAL_USER, { ...claimsOf(accessToken), ...idClaims, ...user });
    noteCaller(exchange, () => session.id);
    const subject = idClaims?.sub;
    if (user === undefined && typeof subject === 'string') {
      exchange.set(FETCH_USER_INFO, async () =>
        this.#provider.userInfo(accessToken, subject, await this.#provider.binding()),
      );
    }
    const caller = Date.now() < session.accessTokenExpiresAt ? session : { ...session, accessToken: undefined };
    return setIdentityHeaders(exchange.headers, caller, this.#config);
  }

  async #meetStranger(exchange: Exchange, wasLoggedIn: boolean): Promise<Reply | void> {
    switch (this.#config.unauth_action) {
      case 'pass':
        return setIdentityHeaders(exchange.headers, {}, this.#config);
      case 'deny':
        return unauthorized('there is no session', `Bearer realm="${this.#config.realm}"`);
      default:
        return this.#flow.begin(exchange, wasLoggedIn);
    }
  }

  async #logOut(exchange: Exchange, session: Session | undefined): Promise<Reply> {
    const { revoke_tokens_on_logout: revokes, post_logout_redirect_uri: next } = this.#config;
    await this.#sessions.end(exchange, session);
    if (revokes && session !== undefined) await this.#grants.revoke(session).catch(this.#report.failure);
    // The session here has ended, whether or not the provider can be reached.
    const client = await this.#provider.client().catch(this.#report.failure);
    if (!client || client.serverMetadata().end_session_endpoint === undefined) {
      return next === undefined ? LOGGED_OUT : redirectTo(next);
    }
    const parameters = new URLSearchParams();
    if (session?.idToken !== undefined) parameters.set('id_token_hint', session.idToken);
    if (next !== undefined) parameters.set('post_logout_redirect_uri', next);
    return redirectTo(buildEndSessionUrl(client, parameters).href);
  }
}

function unauthorized(message: string, challenge: string): Reply {
  return jsonReply(401, { message }, { 'WWW-Authenticate': challenge });
}
