import { createPrivateKey, createPublicKey, type KeyObject } from 'node:crypto';
import { ConfigError } from '../../sdk/index.ts';

/** Every JWS algorithm that is supported. */
export const ALGORITHMS = [
  ...['HS', 'RS', 'ES', 'PS'].flatMap((family) => [256, 384, 512].map((bits) => family + bits)),
  'EdDSA',
];

const CURVES: Record<string, string> = { ES256: 'prime256v1', ES384: 'secp384r1', ES512: 'secp521r1' };

/** Reads the PEM in the field `name`. Throws a ConfigError unless it is a key, and one for `algorithm` if given. */
export function readKey(half: 'public' | 'private', pem: string, name: string, algorithm?: string): KeyObject {
  let key: KeyObject;
  try {
    key = half === 'public' ? createPublicKey(pem) : createPrivateKey(pem);
  } catch {
    throw new ConfigError(`is not a ${half} key in PEM`, name);
  }
  if (algorithm !== undefined && !suits(key, algorithm)) throw new ConfigError(`is not a key for ${algorithm}`, name);
  return key;
}

function suits({ asymmetricKeyType: type, asymmetricKeyDetails }: KeyObject, algorithm: string): boolean {
  if (algorithm === 'EdDSA') return type === 'ed25519' || type === 'ed448';
  if (algorithm.startsWith('ES')) return asymmetricKeyDetails?.namedCurve === CURVES[algorithm];
  if (algorithm.startsWith('PS')) return type === 'rsa' || type === 'rsa-pss';
  return algorithm.startsWith('RS') && type === 'rsa';
}
