/** How the gateway proves to the provider that it is the client. */
import { createPrivateKey, createPublicKey, randomUUID } from 'node:crypto';
import { importPKCS8, importSPKI, SignJWT } from 'jose';
import type { CryptoKeyPair } from 'openid-client';
import type { Config } from './config.ts';

export function canProve(method: string, config: Config): boolean {
  if (method === 'private_key_jwt') return config.client_rsa_private_key !== undefined;
  return method.startsWith('client_secret_') ? config.client_secret !== undefined : method === 'none';
}

/** Adds the proof to a request for `endpoint`. Without what `method` needs, the gateway is a public client. */
export async function addClientProof(
  request: { endpoint: string; body: URLSearchParams; headers: Headers },
  method: string,
  config: Config,
): Promise<void> {
  const { body, headers } = request;
  const { client_id: id, client_secret: secret = '' } = config;
  const usable = canProve(method, config) ? method : 'none';
  if (usable === 'client_secret_basic') {
    return headers.set('authorization', `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`);
  }
  body.set('client_id', id);
  if (usable === 'client_secret_post') body.set('client_secret', secret);
  if (!usable.endsWith('_jwt')) return;

  const isPrivate = usable === 'private_key_jwt';
  const assertion = await new SignJWT({ iss: id, sub: id, jti: randomUUID() })
    .setProtectedHeader({
      alg: config.client_jwt_assertion_alg ?? (isPrivate ? 'RS256' : 'HS256'),
      kid: isPrivate ? config.client_rsa_private_key_id : undefined,
    })
    .setAudience(config.client_jwt_assertion_audience ?? request.endpoint)
    .setIssuedAt()
    .setExpirationTime(`${config.client_jwt_assertion_expires_in}s`)
    .sign(isPrivate ? createPrivateKey(config.client_rsa_private_key!) : Buffer.from(secret));
  body.set('client_assertion_type', 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer');
  body.set('client_assertion', assertion);
}

export async function dpopKeysOf(pem: string, algorithm: string): Promise<CryptoKeyPair> {
  const key = createPrivateKey(pem);
  return {
    privateKey: await importPKCS8(key.export({ type: 'pkcs8', format: 'pem' }).toString(), algorithm),
    publicKey: await importSPKI(createPublicKey(key).export({ type: 'spki', format: 'pem' }).toString(), algorithm),
  };
}
