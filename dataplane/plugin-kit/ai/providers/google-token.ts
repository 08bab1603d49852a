/** Access tokens for a Google service account, by the JWT bearer grant of RFC 7523. */
import { createPrivateKey, type KeyObject } from 'node:crypto';
import { ConfigError, type HttpClient, parseJson } from '../../../sdk/index.ts';
import { countOf, objectOf, stringOf } from '../json.ts';
import type { Authorizer, GcpCredentials } from './provider.ts';

const FIELD = 'auth.gcp.service_account_json';
const TOKEN_URL = 'https://oauth2.googleapis.com/token';
const SCOPE = 'https://www.googleapis.com/auth/cloud-platform';

interface ServiceAccount {
  email: string;
  key: KeyObject;
  tokenUrl: string;
}

export function readServiceAccount(json: string | undefined): ServiceAccount {
  if (json === undefined) throw new ConfigError("is required: the gateway's environment is not searched for it", FIELD);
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

export function googleAuthorizer(credentials: GcpCredentials): Authorizer {
  const account = readServiceAccount(credentials.service_account_json);
  let token: Promise<string> | undefined;
  let expiresAt = 0;

  async function renew(http: HttpClient): Promise<string> {
    // Requests that come meanwhile wait for this token.
    expiresAt = Infinity;
    try {
      const { value, seconds } = await fetchToken(account, http);
      expiresAt =
        Date.now() + 1000 * Math.min(seconds - credentials.expire_early_secs, credentials.max_ttl ?? Infinity);
      return value;
    } catch (error) {
      expiresAt = 0;
      throw error;
    }
  }

  return async ({ headers }, http) => {
    if (Date.now() >= expiresAt) token = renew(http);
    headers.set('Authorization', `Bearer ${await token}`);
  };
}

async function fetchToken(account: ServiceAccount, http: HttpClient): Promise<{ value: string; seconds: number }> {
  const { SignJWT } = await import('jose');
  const assertion = await new SignJWT({ iss: account.email, aud: account.tokenUrl, scope: SCOPE })
    .setProtectedHeader({ alg: 'RS256', typ: 'JWT' })
    .setIssuedAt()
    .setExpirationTime('1h')
    .sign(account.key);
  const { status, body } = await http.request(account.tokenUrl, {
    method: 'POST',
    headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
    body: String(new URLSearchParams({ grant_type: 'urn:ietf:params:oauth:grant-type:jwt-bearer', assertion })),
  });
  const answer = objectOf(parseJson(body.toString()));
  const value = stringOf(answer.access_token);
  if (status !== 200 || value === '')
    throw new Error(`the token service answered ${status} ${stringOf(answer.error)}`.trim());
  return { value, seconds: countOf(answer.expires_in) || 3600 };
}
