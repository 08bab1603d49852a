import type { JsonObject, Schema } from '../../sdk/index.ts';
import type { SessionConfig } from './session/schema.ts';

export interface ProxyConfig {
  http_proxy?: string;
  https_proxy?: string;
  http_proxy_authorization?: string;
  https_proxy_authorization?: string;
  no_proxy?: string;
}

export interface Config {
  discovery: string;
  timeout: number;
  ssl_verify: boolean;
  proxy_opts?: ProxyConfig;
  jwk_expires_in: number;

  client_id: string;
  client_secret?: string;
  token_endpoint_auth_method: string;
  introspection_endpoint_auth_method: string;
  client_rsa_private_key?: string;
  client_rsa_private_key_id?: string;
  client_jwt_assertion_alg?: string;
  client_jwt_assertion_audience?: string;
  client_jwt_assertion_expires_in: number;

  bearer_only: boolean;
  realm: string;
  public_key?: string;
  use_jwks: boolean;
  token_signing_alg_values_expected?: string;
  jwt_verification_cache_ignore: boolean;
  cache_segment?: string;
  introspection_endpoint?: string;
  introspection_interval: number;
  introspection_expiry_claim: string;
  introspection_addon_headers?: string[];

  required_scopes?: string[];
  claim_schema?: Schema;
  claim_validator?: {
    issuer?: { valid_issuers?: string[] };
    audience?: { claim: string; required: boolean; match_with_client_id: boolean };
  };

  session?: SessionConfig;
  unauth_action: 'auth' | 'deny' | 'pass';
  scope: string;
  redirect_uri?: string;
  authorization_params?: Record<string, string | number | boolean>;
  use_pkce: boolean;
  use_nonce: boolean;
  par?: { enabled: boolean; endpoint?: string; endpoint_auth_method?: string };
  dpop?: { enabled: boolean; signing_alg: string; private_key?: string; public_jwk?: JsonObject };
  iat_slack: number;
  accept_none_alg: boolean;
  accept_unsupported_alg: boolean;
  force_reauthorize: boolean;
  refresh_session_interval?: number;
  renew_access_token_on_expiry: boolean;
  access_token_expires_in?: number;
  access_token_expires_leeway: number;
  logout_path: string;
  post_logout_redirect_uri?: string;
  revoke_tokens_on_logout: boolean;

  set_access_token_header: boolean;
  access_token_in_authorization_header: boolean;
  set_id_token_header: boolean;
  set_raw_id_token_header: boolean;
  set_refresh_token_header: boolean;
  set_userinfo_header: boolean;
}

export function verifiesJwts(config: Config): boolean {
  return config.public_key !== undefined || config.use_jwks;
}

export function acceptsBearerTokens(config: Config): boolean {
  return config.bearer_only || verifiesJwts(config) || config.introspection_endpoint !== undefined;
}

export function expectedAlgorithms(config: Config): string[] | undefined {
  return config.token_signing_alg_values_expected?.split(/[ ,]+/);
}
