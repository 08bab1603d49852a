import { createPublicKey, type KeyObject } from 'node:crypto';
import { ALGORITHMS, checkUrl, readKey } from '../../plugin-kit/auth/index.ts';
import { ConfigError, isSecretReference, withinField } from '../../sdk/index.ts';
import { compileClaimSchema } from './claims.ts';
import { type Config, expectedAlgorithms, verifiesJwts } from './config.ts';

const MIN_RSA_BITS = 2048;
/** The login depends on these being the gateway's own. */
const OWN_PARAMETERS = [
  'client_id',
  'redirect_uri',
  'response_type',
  'state',
  'nonce',
  'code_challenge',
  'code_challenge_method',
];

/** Throws a ConfigError for fields that do not fit together. */
export function checkConfig(config: Config): void {
  checkUrl('discovery', config.discovery);
  checkUrl('introspection_endpoint', config.introspection_endpoint);
  checkUrl('proxy_opts.http_proxy', config.proxy_opts?.http_proxy);
  checkUrl('proxy_opts.https_proxy', config.proxy_opts?.https_proxy);
  checkKey('public', config.public_key, 'public_key');
  withinField('claim_schema', () => compileClaimSchema(config.claim_schema));
  for (const algorithm of expectedAlgorithms(config) ?? []) {
    const name = 'token_signing_alg_values_expected';
    if (!ALGORITHMS.includes(algorithm))
      throw new ConfigError(`${algorithm} is not one of ${ALGORITHMS.join(', ')}`, name);
    if (algorithm.startsWith('HS')) demand(config.client_secret, 'client_secret', `to verify ${algorithm}`);
  }
  const introspects = !verifiesJwts(config) && (config.bearer_only || config.introspection_endpoint !== undefined);
  if (introspects) checkClientProof(config, config.introspection_endpoint_auth_method);
  if (!config.bearer_only) checkBrowserFlow(config);
}

function checkBrowserFlow(config: Config): void {
  const { redirect_uri: redirect, authorization_params: parameters = {}, par, dpop } = config;
  demand(config.session, 'session.secret', 'unless bearer_only is true');
  if (!redirect?.startsWith('/')) checkUrl('redirect_uri', redirect);
  const isPublic =
    config.use_pkce && config.token_endpoint_auth_method.startsWith('client_secret_') && !config.client_secret;
  if (!isPublic) checkClientProof(config, config.token_endpoint_auth_method);
  checkUrl('par.endpoint', par?.endpoint);
  if (par?.enabled && par.endpoint_auth_method !== undefined) checkClientProof(config, par.endpoint_auth_method);
  if (dpop?.enabled) withinField('dpop', () => checkDpop(dpop));

  const taken = OWN_PARAMETERS.find((name) => name in parameters);
  if (taken !== undefined) throw new ConfigError('is set by the gateway', `authorization_params.${taken}`);
  if ((parameters.response_mode ?? 'query') !== 'query') {
    throw new ConfigError('only query is supported', 'authorization_params.response_mode');
  }
}

function checkClientProof(config: Config, method: string): void {
  const { client_jwt_assertion_alg: algorithm, client_rsa_private_key: key } = config;
  if (method.startsWith('client_secret_')) demand(config.client_secret, 'client_secret', `for ${method}`);
  if (
    method.endsWith('_jwt') &&
    algorithm !== undefined &&
    algorithm.startsWith('HS') !== (method === 'client_secret_jwt')
  ) {
    throw new ConfigError(`${algorithm} cannot sign for ${method}`, 'client_jwt_assertion_alg');
  }
  if (method !== 'private_key_jwt') return;
  demand(key, 'client_rsa_private_key', `for ${method}`);
  checkKey('private', key, 'client_rsa_private_key', algorithm ?? 'RS256');
}

function checkDpop({ private_key: pem, public_jwk: jwk, signing_alg: algorithm }: NonNullable<Config['dpop']>): void {
  demand(pem, 'private_key', 'when enabled is true');
  const key = checkKey('private', pem, 'private_key', algorithm);
  if (jwk?.d !== undefined) throw new ConfigError('must not hold the private key', 'public_jwk');
  if (key === undefined || jwk === undefined) return;
  const members = Object.entries(createPublicKey(key).export({ format: 'jwk' }));
  if (members.some(([name, value]) => jwk[name] !== value))
    throw new ConfigError('does not match private_key', 'public_jwk');
}

function checkKey(
  half: 'public' | 'private',
  pem: string | undefined,
  name: string,
  algorithm?: string,
): KeyObject | undefined {
  if (pem === undefined || isSecretReference(pem)) return undefined;
  const key = readKey(half, pem, name, algorithm);
  if ((key.asymmetricKeyDetails?.modulusLength ?? MIN_RSA_BITS) < MIN_RSA_BITS) {
    throw new ConfigError(`an RSA key must have at least ${MIN_RSA_BITS} bits`, name);
  }
  return key;
}

function demand(value: unknown, name: string, when: string): void {
  if (value === undefined) throw new ConfigError(`is required ${when}`, name);
}
