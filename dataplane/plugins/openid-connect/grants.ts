import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import * as oidc from 'openid-client';
import { decodeJsonSegment } from '../../plugin-kit/auth/index.ts';
import type { JsonObject } from '../../sdk/index.ts';
import { InvalidToken } from './claims.ts';
import type { Config } from './config.ts';
import { verifyIdToken } from './jwt.ts';
import { type Provider, UserInfoRefused } from './provider.ts';
import { UNTRUSTED_ISSUER, WRONG_ALGORITHM } from './refusals.ts';
import type { Login } from './session/logins.ts';
import type { Grant } from './session/sessions.ts';

const DEFAULT_LIFETIME_SECONDS = 3600;
const ID_TOKEN_FAULTS: Record<string, string> = {
  iss: UNTRUSTED_ISSUER,
  alg: WRONG_ALGORITHM,
  aud: 'mismatched audience',
  exp: 'the token has expired',
  nonce: 'the ID token belongs to another login',
};

/** The code or the refresh token has expired or was used. A new login gets another. */
export class SpentGrant extends InvalidToken {}

/**
 * A page's requests arrive together, all with the same refresh token, and a provider that sees it twice may revoke
 * the whole grant. So they share one renewal, as do those sent before the new cookie arrived.
 */
const renewals = new LRUCache<string, Promise<Grant>>({ max: 2000, ttl: 30_000 });

export function claimsOf(token: string | undefined): JsonObject | undefined {
  return decodeJsonSegment(token?.split('.')[1] ?? '');
}

/** Gets, renews and revokes a browser's tokens. */
export class Grants {
  readonly #config: Config;
  readonly #provider: Provider;

  constructor(config: Config, provider: Provider) {
    this.#config = config;
    this.#provider = provider;
  }

  /** Trades the code in the provider's redirect for tokens. */
  async redeem(login: Login, query: string): Promise<Grant> {
    const provider = this.#provider;
    // openid-client would send the URL normalised and without its query, but it must be the very text sent before.
    const client = await provider.client('token', { parameters: { redirect_uri: login.redirectUri } });
    const binding = await provider.binding();
    const checks = {
      expectedState: login.state,
      expectedNonce: login.nonce,
      pkceCodeVerifier: login.codeVerifier,
      idTokenExpected: this.#config.scope.split(' ').includes('openid'),
    };
    const callback = new URL(`?${query}`, login.redirectUri);
    const tokens = await oidc.authorizationCodeGrant(client, callback, checks, undefined, binding).catch(blameGrant);
    const grant = await this.#grantFrom(tokens);
    const subject = tokens.claims()?.sub;
    if (subject === undefined) return grant;
    const user = await provider.userInfo(grant.accessToken, subject, binding).catch((error: unknown) => {
      if (error instanceof UserInfoRefused) return undefined;
      throw error;
    });
    return { ...grant, user };
  }

  /** Throws InvalidToken when the provider no longer honours the grant. */
  renew(grant: Grant): Promise<Grant> {
    const key = hash('sha256', `${grant.refreshToken}\n${grant.accessToken}`);
    let renewal = renewals.get(key);
    if (renewal === undefined) {
      renewals.set(key, (renewal = this.#refresh(grant)));
      renewal.catch(() => renewals.delete(key));
    }
    return renewal;
  }

  async revoke({ accessToken, refreshToken }: Grant): Promise<void> {
    const client = await this.#provider.client('revocation');
    if (refreshToken !== undefined)
      await oidc.tokenRevocation(client, refreshToken, { token_type_hint: 'refresh_token' });
    await oidc.tokenRevocation(client, accessToken, { token_type_hint: 'access_token' });
  }

  async #refresh(earlier: Grant): Promise<Grant> {
    const provider = this.#provider;
    const [client, binding] = [await provider.client(), await provider.binding()];
    const tokens = await oidc.refreshTokenGrant(client, earlier.refreshToken!, undefined, binding).catch(blameGrant);
    const subject = claimsOf(earlier.idToken)?.sub;
    if (tokens.id_token !== undefined && tokens.claims()?.sub !== subject)
      throw new InvalidToken('the user has changed');
    const grant = await this.#grantFrom(tokens, earlier);
    if (earlier.user === undefined || typeof subject !== 'string') return grant;
    // So that a user who has left a group loses its access. The refresh token is spent, so a failure must not lose the new one.
    const user = await provider.userInfo(grant.accessToken, subject, binding).catch(() => undefined);
    return { ...grant, user: user ?? earlier.user };
  }

  async #grantFrom(tokens: oidc.TokenEndpointResponse, earlier?: Grant): Promise<Grant> {
    const { access_token: accessToken, id_token: idToken } = tokens;
    if (idToken !== undefined) await verifyIdToken(idToken, this.#config, this.#provider);
    const lifetime = tokens.expires_in ?? this.#config.access_token_expires_in ?? DEFAULT_LIFETIME_SECONDS;
    return {
      accessToken,
      accessTokenExpiresAt: Date.now() + lifetime * 1000,
      refreshToken: tokens.refresh_token ?? earlier?.refreshToken,
      idToken: idToken ?? earlier?.idToken,
      scope: claimsOf(accessToken)?.scope ?? tokens.scope ?? claimsOf(idToken)?.scope ?? earlier?.scope,
    };
  }
}

function blameGrant(error: unknown): never {
  if (error instanceof oidc.ResponseBodyError) {
    const answer = `${error.error}: ${error.error_description ?? 'no description'}`;
    if (error.error === 'invalid_grant') throw new SpentGrant('the identity provider refused the grant', answer);
    throw new Error(`the token endpoint answered ${answer}`);
  }
  // openid-client checks an ID token's claims and algorithm, and names the one at fault only in its cause's message.
  const detail = error instanceof oidc.ClientError && error.cause instanceof Error ? error.cause.message : '';
  const subject = /^unexpected .*?"(\w+)"/.exec(detail)?.[1] ?? '';
  throw Object.hasOwn(ID_TOKEN_FAULTS, subject) ? new InvalidToken(ID_TOKEN_FAULTS[subject]!, detail) : error;
}
