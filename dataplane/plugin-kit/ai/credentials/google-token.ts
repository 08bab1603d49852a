/** Access tokens for a Google service account, by the JWT bearer grant of RFC 7523. */
import { createPrivateKey, type KeyObject } from 'node:crypto';
import { ConfigError, parseJson } from '../../../sdk/index.ts';
import { objectOf, stringOf } from '../json.ts';
import type { InstanceConfig } from '../providers/provider.ts';
import { accessTokenIn, formPost, type LeaseSource } from './renewing.ts';

const FIELD = 'auth.gcp.service_account_json';
const TOKEN_URL = 'https://oauth2.googleapis.com/token';
const SCOPE = 'https://www.googleapis.com/auth/cloud-platform';

interface ServiceAccount {
  email: string;
  key: KeyObject;
  tokenUrl: string;
}

export function readServiceAccount(json: string | undefined): ServiceAccount {
  if (json === undefined)
    throw new ConfigError("is required; for the pod's own identity, use auth.workload_identity", FIELD);
  const account = objectOf(parseJson(json));
  const email = stringOf(account.client_email);
  const tokenUrl = stringOf(account.token_uri) || TOKEN_URL;
  if (email === '') throw new ConfigError('must be a key file in JSON, with client_email and private_key', FIELD);
  if (!URL.canParse(tokenUrl)) throw new ConfigError('has a token_uri that is not a URL', FIELD);
  try {
    return { email, tokenUrl, key: createPrivateKey(stringOf(account.private_key)) };
  } catch {
    throw new ConfigError('has no private_key in PEM', FIELD);
  }
}

export function serviceAccountTokens(config: NonNullable<InstanceConfig['auth']['gcp']>): LeaseSource<string> {
  const account = readServiceAccount(config.service_account_json);
  return async ({ calls }) => {
    const { SignJWT } = await import('jose');
    const assertion = await new SignJWT({ iss: account.email, aud: account.tokenUrl, scope: SCOPE })
      .setProtectedHeader({ alg: 'RS256', typ: 'JWT' })
      .setIssuedAt()
      .setExpirationTime('1h')
      .sign(account.key);
    const grant = formPost({ grant_type: 'urn:ietf:params:oauth:grant-type:jwt-bearer', assertion });
    const lease = accessTokenIn(await calls.request(account.tokenUrl, grant));
    const renewSeconds = Math.min(lease.validSeconds - config.expire_early_secs, config.max_ttl ?? Infinity);
    return { ...lease, renewSeconds };
  };
}
