/** Verifies with node:crypto, which unlike WebCrypto needs no promise and no other thread. */
import { constants, createHmac, type KeyObject, verify } from 'node:crypto';
import { decodeBase64, decodeSegment, readKey } from '../../plugin-kit/auth/index.ts';
import { ConfigError, sameSecret } from '../../sdk/index.ts';
import type { JwtCredential } from './schema.ts';

export type SigningKey = Pick<JwtCredential, 'algorithm' | 'secret' | 'base64_secret' | 'public_key'>;

export type Verifier = (signed: string, signature: string) => boolean;

/** Throws a ConfigError if the key is missing or does not suit the algorithm. */
export function compileVerifier(config: SigningKey): Verifier {
  const { algorithm } = config;
  const hash = algorithm === 'EdDSA' ? null : `sha${algorithm.slice(2)}`;
  if (algorithm.startsWith('HS')) {
    const secret = secretOf(config);
    return (signed, signature) => sameSecret(signature, createHmac(hash!, secret).update(signed).digest('base64url'));
  }
  const key = {
    key: publicKeyOf(config),
    dsaEncoding: 'ieee-p1363' as const,
    ...(algorithm.startsWith('PS') && { padding: constants.RSA_PKCS1_PSS_PADDING }),
  };
  return (signed, signature) => {
    const bytes = decodeSegment(signature);
    try {
      return bytes !== undefined && verify(hash, Buffer.from(signed), key, bytes);
    } catch {
      // A signature of the wrong length.
      return false;
    }
  };
}

function secretOf({ algorithm, secret, base64_secret: isEncoded }: SigningKey): Buffer {
  if (!secret) throw new ConfigError(`is required for ${algorithm}`, 'secret');
  const bytes = isEncoded ? decodeBase64(secret) : Buffer.from(secret);
  if (!bytes?.length) throw new ConfigError('is not base64, which base64_secret says it is', 'secret');
  return bytes;
}

function publicKeyOf({ algorithm, public_key: pem }: SigningKey): KeyObject {
  if (pem === undefined) throw new ConfigError(`is required for ${algorithm}`, 'public_key');
  return readKey('public', pem, 'public_key', algorithm);
}
