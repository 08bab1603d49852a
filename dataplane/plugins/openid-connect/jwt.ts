import { createPublicKey } from 'node:crypto';
import * as jose from 'jose';
import { ALGORITHMS, decodeJsonSegment } from '../../plugin-kit/auth/index.ts';
import type { JsonObject } from '../../sdk/index.ts';
import { InvalidToken } from './claims.ts';
import { type Config, expectedAlgorithms } from './config.ts';
import type { Provider } from './provider.ts';

const ASYMMETRIC = [...ALGORITHMS.filter((algorithm) => !algorithm.startsWith('HS')), 'Ed25519'];
/** jose's errors that blame the key set, not the token. */
const PROVIDER_FAULTS = new Set(['ERR_JOSE_GENERIC', 'ERR_JWKS_TIMEOUT', 'ERR_JWKS_INVALID', 'ERR_JWK_INVALID']);

/** Compiles the verification of a bearer JWT, which gives its claims or throws InvalidToken. */
export function compileJwtVerifier(config: Config, provider: Provider): (token: string) => Promise<JsonObject> {
  const ownKey = config.public_key === undefined ? undefined : createPublicKey(config.public_key);
  const findKey = ownKey === undefined ? publishedKey(provider) : () => ownKey;
  // A shared secret signs only where the config says so, and is never a public key.
  const algorithms = expectedAlgorithms(config) ?? ASYMMETRIC;
  const trusted = config.claim_validator?.issuer?.valid_issuers;
  return async (token) => {
    const issuer = trusted?.length ? trusted : (await provider.metadata()).issuer;
    try {
      const options = { algorithms, issuer, clockTolerance: config.iat_slack };
      return await verify(token, withClientSecret(findKey, config), options);
    } catch (error) {
      // jose throws a TypeError when the algorithm does not suit the key.
      const blamesToken =
        error instanceof jose.errors.JOSEError ? !PROVIDER_FAULTS.has(error.code) : ownKey !== undefined;
      throw blamesToken ? new InvalidToken('the token could not be verified') : error;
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
  if (expectedAlgorithms(config)?.includes(algorithm) === false) {
    throw new InvalidToken('the ID token is not signed as expected');
  }
  if (ALGORITHMS.includes(algorithm) || ASYMMETRIC.includes(algorithm)) {
    await verify(token, withClientSecret(publishedKey(provider), config), { clockTolerance: config.iat_slack });
  } else if (!(algorithm === 'none' ? config.accept_none_alg : config.accept_unsupported_alg)) {
    throw new InvalidToken('the signature of the ID token cannot be verified');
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
      const verified = await jose.jwtVerify(token, key, options).catch(() => undefined);
      if (verified !== undefined) return verified.payload as JsonObject;
    }
    throw error;
  }
}

function publishedKey(provider: Provider): jose.JWTVerifyGetKey {
  return async (header, token) => (await provider.publishedKeys())(header, token);
}

function withClientSecret(findKey: jose.JWTVerifyGetKey, { client_secret: secret }: Config): jose.JWTVerifyGetKey {
  return (header, token) => (header.alg.startsWith('HS') && secret ? Buffer.from(secret) : findKey(header, token));
}
