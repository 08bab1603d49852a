import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { tokenIntrospection } from 'openid-client';
import { FETCH_USER_INFO } from '../../plugin-kit/auth/index.ts';
import {
  type Exchange,
  EXTERNAL_USER,
  isJsonObject,
  type JsonObject,
  noteCaller,
  type Reply,
} from '../../sdk/index.ts';
import { checkAudience, compileClaimSchema, InvalidToken, refusalOfScopes } from './claims.ts';
import { type Config, verifiesJwts } from './config.ts';
import { setIdentityHeaders } from './identity-headers.ts';
import { compileJwtVerifier, type VerifiedJwt } from './jwt.ts';
import { type Provider, UserInfoRefused } from './provider.ts';
import { challengeOf, quote, type Reporter, UNTRUSTED_ISSUER } from './refusals.ts';

interface Verified extends VerifiedJwt {
  userInfo?: Promise<JsonObject | undefined>;
}

type Headers = [name: string, value: string][];

/** For all routes together. An entry is sized by its claims, with room for their header and for user info. */
const verifiedTokens = new LRUCache<string, Verified>({
  max: 20_000,
  maxSize: 32 * 1024 * 1024,
  sizeCalculation: ({ claims }) => 1024 + 4 * JSON.stringify(claims).length,
});

/** Admits requests by an access token that they bring. */
export class BearerTokens {
  readonly #config: Config;
  readonly #provider: Provider;
  readonly #report: Reporter;
  readonly #verifyJwt: ((token: string) => Promise<VerifiedJwt>) | undefined;
  readonly #checkSchema: (claims: JsonObject) => void;
  /** Routes share verdicts only when they are configured alike. */
  readonly #segment: string;
  readonly #verifying = new Map<string, Promise<Verified>>();

  constructor(config: Config, provider: Provider, report: Reporter) {
    this.#config = config;
    this.#provider = provider;
    this.#report = report;
    this.#verifyJwt = verifiesJwts(config) ? compileJwtVerifier(config, provider) : undefined;
    this.#checkSchema = compileClaimSchema(config.claim_schema);
    this.#segment = hash('sha256', JSON.stringify(config));
  }

  authenticate(exchange: Exchange, token: string): Reply | void | Promise<Reply | void> {
    const added: Headers = [];
    for (const name of this.#config.introspection_addon_headers ?? []) {
      if (exchange.headers.has(name)) added.push([name, exchange.headers.get(name)!]);
    }
    const key = hash('sha256', `${this.#segment}\n${added.join('\n')}\n${token}`, 'base64');
    const known = verifiedTokens.get(key);
    if (known !== undefined && this.#stillHolds(known)) return this.#admit(exchange, token, known);

    let verifying = this.#verifying.get(key);
    if (verifying === undefined) {
      verifying = this.#verify(key, token, added).finally(() => this.#verifying.delete(key));
      this.#verifying.set(key, verifying);
    }
    return verifying.then(
      (verified) => this.#admit(exchange, token, verified),
      (error: unknown) => this.#refuse(error),
    );
  }

  async #verify(key: string, token: string, added: Headers): Promise<Verified> {
    const verified = (await this.#verifyJwt?.(token)) ?? { claims: await this.#introspect(token, added) };
    const { claims } = verified;
    if (this.#hasExpired(claims)) throw new InvalidToken('the token has expired');
    if (isJsonObject(claims.cnf) && claims.cnf.jkt !== undefined) throw new InvalidToken('the token is bound to a key');
    checkAudience(claims, this.#config);
    this.#checkSchema(claims);
    const ttl = Math.floor(this.#secondsToKeep(claims) * 1000);
    if (ttl > 0) verifiedTokens.set(key, verified, { ttl });
    return verified;
  }

  async #introspect(token: string, headers: Headers): Promise<JsonObject> {
    const client = await this.#provider.client('introspection', { headers });
    const claims = (await tokenIntrospection(client, token, { token_type_hint: 'access_token' })) as JsonObject;
    if (claims.active !== true) {
      throw new InvalidToken('the token is not active', 'it has expired, was revoked, or is not meant for this client');
    }
    if ([claims.token_type, claims.typ, claims.token_use].some((type) => /^(?:refresh|offline)/i.test(String(type)))) {
      throw new InvalidToken('the token is not an access token');
    }
    const trusted = this.#config.claim_validator?.issuer?.valid_issuers;
    if (trusted?.length && claims.iss !== undefined && !trusted.includes(claims.iss as string)) {
      throw new InvalidToken(UNTRUSTED_ISSUER, `iss is ${quote(claims.iss)}, not ${quote(trusted)}`);
    }
    return claims;
  }

  /** After the provider's keys have changed, a token is verified again, since its key may be gone. */
  #stillHolds({ claims, keys }: Verified): boolean {
    return !this.#hasExpired(claims) && (keys === undefined || keys === this.#provider.currentKeys());
  }

  #hasExpired({ exp }: JsonObject): boolean {
    return typeof exp === 'number' && exp * 1000 <= Date.now();
  }

  #secondsToKeep(claims: JsonObject): number {
    const config = this.#config;
    const isJwt = this.#verifyJwt !== undefined;
    if (isJwt && config.jwt_verification_cache_ignore) return 0;
    const name = isJwt ? 'exp' : config.introspection_expiry_claim;
    const expiry = claims[name];
    if (typeof expiry !== 'number') return isJwt ? config.jwk_expires_in : config.introspection_interval;
    // A claim such as expires_in counts from now; a time is far larger than any lifetime.
    const left = name !== 'exp' && expiry < 1e9 ? expiry : expiry - Date.now() / 1000;
    return Math.min(left, isJwt ? config.jwk_expires_in : config.introspection_interval || Infinity);
  }

  #admit(exchange: Exchange, token: string, verified: Verified): Reply | void {
    const { claims } = verified;
    const refusal = refusalOfScopes(claims.scope ?? claims.scp, this.#config);
    if (refusal !== undefined) return refusal;
    exchange.set(EXTERNAL_USER, claims);
    noteCaller(exchange, () => token);
    exchange.set(FETCH_USER_INFO, () => (verified.userInfo ??= this.#fetchUserInfo(token, verified)));
    return setIdentityHeaders(exchange.headers, { accessToken: token, user: claims }, this.#config);
  }

  async #fetchUserInfo(token: string, verified: Verified): Promise<JsonObject | undefined> {
    const { sub, client_id: clientId } = verified.claims;
    // A client that acts for itself has no user to ask about (RFC 9068, section 2.2).
    if (typeof sub !== 'string' || sub === clientId) return undefined;
    try {
      return await this.#provider.userInfo(token, sub);
    } catch (error) {
      // A refusal holds for as long as the token does, while a failure may pass.
      if (!(error instanceof UserInfoRefused)) verified.userInfo = undefined;
      this.#report.failure(error);
      throw error;
    }
  }

  #refuse(error: unknown): Reply {
    const isInvalid = error instanceof InvalidToken;
    if (isInvalid) this.#report.refusal(error);
    else this.#report.failure(error);
    const description = isInvalid ? error.message : 'the identity provider could not be asked';
    return { status: 401, headers: { 'WWW-Authenticate': challengeOf(this.#config.realm, description) } };
  }
}
