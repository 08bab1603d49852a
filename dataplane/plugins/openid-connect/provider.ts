import * as jose from 'jose';
import * as oidc from 'openid-client';
import { isJsonObject, type JsonObject, type PluginContext } from '../../sdk/index.ts';
import { addClientProof, canProve, dpopKeysOf } from './client-proof.ts';
import type { Config } from './config.ts';
import { type Fetch, providerFetch } from './provider-fetch.ts';

type Endpoint = 'token' | 'introspection' | 'revocation' | 'pushed_authorization_request';

/** What one call adds to the request that openid-client makes. */
interface Additions {
  headers?: [string, string][];
  parameters?: Record<string, string>;
}

const DISCOVERY_LIFETIME_MS = 3_600_000;
const RETRY_AFTER_MS = 1000;
/** A token with a made-up key id must not make the gateway call the provider each time. */
const KEY_REFETCH_INTERVAL_MS = 5000;

/** The provider will not give user info for a token, as when the token is for an API or lacks the openid scope. */
export class UserInfoRefused extends Error {
  constructor() {
    super('the identity provider refused to give the user info');
  }
}

/** The identity provider of one plugin instance. */
export class Provider {
  readonly #config: Config;
  readonly #fetch: Fetch;
  #discovery: { document: Promise<oidc.ServerMetadata>; expiresAt: number } | undefined;
  #keys: { url: string; find: jose.JWTVerifyGetKey } | undefined;
  #dpop: Promise<oidc.DPoPHandle> | undefined;

  constructor(config: Config, context: PluginContext) {
    this.#config = config;
    this.#fetch = providerFetch(config, context);
  }

  /** The discovery document. Requests share one fetch, and for a moment its failure. */
  metadata(): Promise<oidc.ServerMetadata> {
    if (this.#discovery === undefined || Date.now() >= this.#discovery.expiresAt) {
      const discovery = { document: this.#discover(), expiresAt: Date.now() + DISCOVERY_LIFETIME_MS };
      discovery.document.catch(() => (discovery.expiresAt = Date.now() + RETRY_AFTER_MS));
      this.#discovery = discovery;
    }
    return this.#discovery.document;
  }

  async publishedKeys(): Promise<jose.JWTVerifyGetKey> {
    const { jwks_uri: url } = await this.metadata();
    if (url === undefined) throw new Error('the discovery document has no jwks_uri');
    if (this.#keys?.url === url) return this.#keys.find;
    const find = jose.createRemoteJWKSet(new URL(url), {
      cacheMaxAge: this.#config.jwk_expires_in * 1000,
      cooldownDuration: KEY_REFETCH_INTERVAL_MS,
      timeoutDuration: this.#config.timeout * 1000,
      [jose.customFetch]: this.#fetch,
    });
    this.#keys = { url, find };
    return find;
  }

  /** A client for one call. Each endpoint may want the gateway to prove itself in another way. */
  async client(endpoint: Endpoint = 'token', additions: Additions = {}): Promise<oidc.Configuration> {
    const config = this.#config;
    const server = await this.#serverFor(endpoint);
    const prove: oidc.ClientAuth = (_server, _client, body, headers) => {
      for (const [name, value] of additions.headers ?? []) headers.set(name, value);
      for (const [name, value] of Object.entries(additions.parameters ?? {})) body.set(name, value);
      const request = { endpoint: server[`${endpoint}_endpoint`]!, body, headers };
      return addClientProof(request, this.#methodFor(endpoint, server), config);
    };
    const client = new oidc.Configuration(server, config.client_id, { [oidc.clockTolerance]: config.iat_slack }, prove);
    client[oidc.customFetch] = this.#fetch as oidc.CustomFetch;
    client.timeout = config.timeout;
    // The operator chose the discovery URL; a provider that is reached by https must not lead away from it.
    if (!config.discovery.startsWith('https:') || this.#configuredUrl(endpoint)) oidc.allowInsecureRequests(client);
    return client;
  }

  /** Options that bind a call to the DPoP key, if there is one. The handle remembers the provider's nonce. */
  async binding(): Promise<oidc.DPoPOptions> {
    const { dpop } = this.#config;
    if (!dpop?.enabled) return {};
    const client = await this.client();
    this.#dpop ??= dpopKeysOf(dpop.private_key!, dpop.signing_alg).then((keys) => oidc.getDPoPHandle(client, keys));
    return { DPoP: await this.#dpop };
  }

  /** Undefined when there is no such endpoint. Throws UserInfoRefused when it does not serve this token. */
  async userInfo(accessToken: string, subject: string, binding?: oidc.DPoPOptions): Promise<JsonObject | undefined> {
    if ((await this.metadata()).userinfo_endpoint === undefined) return undefined;
    try {
      return (await oidc.fetchUserInfo(await this.client(), accessToken, subject, binding)) as JsonObject;
    } catch (error) {
      const { status, cause } = error as { status?: number; cause?: { status?: number } };
      if ([400, 401, 403].includes(status ?? cause?.status ?? 0)) throw new UserInfoRefused();
      throw error;
    }
  }

  async #discover(): Promise<oidc.ServerMetadata> {
    const response = await this.#fetch(this.#config.discovery);
    if (!response.ok) throw new Error(`the discovery URL answered ${response.status}`);
    const document: unknown = await response.json();
    if (!isJsonObject(document) || typeof document.issuer !== 'string')
      throw new Error('the discovery document has no issuer');
    return document as oidc.ServerMetadata;
  }

  async #serverFor(endpoint: Endpoint): Promise<oidc.ServerMetadata> {
    const url = this.#configuredUrl(endpoint);
    if (url === undefined) return this.metadata();
    // Introspection needs nothing else from the document.
    const rest = endpoint === 'introspection' ? { issuer: url } : await this.metadata();
    return { ...rest, [`${endpoint}_endpoint`]: url };
  }

  #configuredUrl(endpoint: Endpoint): string | undefined {
    if (endpoint === 'introspection') return this.#config.introspection_endpoint;
    return endpoint === 'pushed_authorization_request' ? this.#config.par?.endpoint : undefined;
  }

  #methodFor(endpoint: Endpoint, server: oidc.ServerMetadata): string {
    const config = this.#config;
    if (endpoint === 'introspection') return config.introspection_endpoint_auth_method;
    const forPushing = config.par?.endpoint_auth_method;
    if (endpoint === 'pushed_authorization_request' && forPushing !== undefined) return forPushing;
    const wanted = config.token_endpoint_auth_method;
    const offered = server.token_endpoint_auth_methods_supported ?? [wanted];
    return offered.includes(wanted) ? wanted : (offered.find((method) => canProve(method, config)) ?? wanted);
  }
}
