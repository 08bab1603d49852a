import { createPublicKey } from 'node:crypto';
import * as jose from 'jose';
import { ALGORITHMS, decodeJsonSegment } from '../../plugin-kit/auth/index.ts';
import type { JsonObject } from '../../sdk/index.ts';
import { InvalidToken } from './claims.ts';
import { type Config, expectedAlgorithms } from './config.ts';
import type { KeySet, Provider } from './provider.ts';
import { quote, reasonOf, UNTRUSTED_ISSUER, WRONG_ALGORITHM } from './refusals.ts';

const ASYMMETRIC = [...ALGORITHMS.filter((algorithm) => !algorithm.startsWith('HS')), 'Ed25519'];
/** What a token looks like when the provider has rotated its keys since they were fetched. */
const SIGNS_OF_ROTATION = [
  jose.errors.JWKSNoMatchingKey,
  jose.errors.JWKSMultipleMatchingKeys,
  jose.errors.JWSSignatureVerificationFailed,
];

export interface VerifiedJwt {
  readonly claims: JsonObject;
  /** The provider's keys, if one of them verified it. */
  readonly keys?: KeySet;
}

/** Compiles the verification of a bearer JWT, which throws InvalidToken for a bad one. */
export function compileJwtVerifier(config: Config, provider: Provider): (token: string) => Promise<VerifiedJwt> {
  const ownKey = config.public_key === undefined ? undefined : createPublicKey(config.public_key);
  // A shared secret signs only where the config says so, and is never a public key.
  const algorithms = expectedAlgorithms(config) ?? ASYMMETRIC;
  const trusted = config.claim_validator?.issuer?.valid_issuers;
  return async (token) => {
    const issuer = trusted?.length ? trusted : (await provider.metadata()).issuer;
    const options = { algorithms, issuer, clockTolerance: config.iat_slack };
    try {
      if (ownKey === undefined) return await verifyByProvider(token, config, provider, options);
      return {
        claims: await verify(
          token,
          withClientSecret(() => ownKey, config),
          options,
        ),
      };
    } catch (error) {
      // With a key of our own, what jose does not name is an algorithm that does not suit that key.
      throw refusalOf(token, reasonOf(error) ?? (ownKey && WRONG_ALGORITHM), options) ?? error;
    }
  };
}

/** Checks what openid-client leaves to its caller: the signature, and that the token is fresh. */
export async function verifyIdToken(token: string, config: Config, provider: Provider): Promise<void> {
  const [header, claims] = token.split('.', 2).map(decodeJsonSegment);
  if (Math.abs(Date.now() / 1000 - Number(claims?.iat)) > config.iat_slack + 1) {
    throw new InvalidToken('the ID token was not issued just now');
  }
  const algorithm = String(header?.alg);
  const algorithms = expectedAlgorithms(config);
  if (algorithms?.includes(algorithm) === false) throw refusalOf(token, WRONG_ALGORITHM, { algorithms });
  if (ALGORITHMS.includes(algorithm) || ASYMMETRIC.includes(algorithm)) {
    await verifyByProvider(token, config, provider, { clockTolerance: config.iat_slack }).catch((error: unknown) => {
      throw refusalOf(token, reasonOf(error), {}) ?? error;
    });
  } else if (!(algorithm === 'none' ? config.accept_none_alg : config.accept_unsupported_alg)) {
    throw refusalOf(token, WRONG_ALGORITHM, {});
  }
}

function refusalOf(token: string, reason: string | undefined, wanted: jose.JWTVerifyOptions): InvalidToken | undefined {
  if (reason === undefined) return undefined;
  const [header, claims] = token.split('.', 2).map(decodeJsonSegment);
  if (reason === UNTRUSTED_ISSUER) {
    return new InvalidToken(reason, `iss is ${quote(claims?.iss)}, not ${quote(wanted.issuer)}`);
  }
  const allowed =
    reason === WRONG_ALGORITHM && wanted.algorithms ? `; allowed are ${wanted.algorithms.join(', ')}` : '';
  return new InvalidToken(reason, header && `alg is ${quote(header.alg)} and kid is ${quote(header.kid)}${allowed}`);
}

async function verifyByProvider(
  token: string,
  config: Config,
  provider: Provider,
  options: jose.JWTVerifyOptions,
): Promise<VerifiedJwt> {
  let keys: KeySet | undefined;
  // Only a well-formed token with an allowed algorithm gets as far as asking for a key.
  const findKey: jose.JWTVerifyGetKey = async (header, jws) =>
    (keys = await (await provider.publishedKeys()).read())(header, jws);
  try {
    const claims = await verify(token, withClientSecret(findKey, config), options);
    return { claims, keys };
  } catch (error) {
    if (keys === undefined || !SIGNS_OF_ROTATION.some((sign) => error instanceof sign)) throw error;
    const newer = await (await provider.publishedKeys()).reread();
    if (newer === keys) throw error;
    return { claims: await verify(token, newer, options), keys: newer };
  }
}

async function verify(
  token: string,
  findKey: jose.JWTVerifyGetKey,
  options: jose.JWTVerifyOptions,
): Promise<JsonObject> {
  try {
    return (await jose.jwtVerify(token, findKey, options)).payload as JsonObject;
  } catch (error) {
    if (!(error instanceof jose.errors.JWKSMultipleMatchingKeys)) throw error;
    // The token names no key, and the provider is between two.
    for await (const key of error) {
      try {
        return (await jose.jwtVerify(token, key, options)).payload as JsonObject;
      } catch (failure) {
        if (!(failure instanceof jose.errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw error;
  }
}

function withClientSecret(findKey: jose.JWTVerifyGetKey, { client_secret: secret }: Config): jose.JWTVerifyGetKey {
  return (header, token) => (header.alg.startsWith('HS') && secret ? Buffer.from(secret) : findKey(header, token));
}
