import * as jose from 'jose';
import * as oidc from 'openid-client';
import {
  DocumentCache,
  type DocumentSource,
  failureReporter,
  type RemoteDocument,
} from '../../plugin-kit/auth/index.ts';
import type { JsonObject, PluginContext } from '../../sdk/index.ts';
import { addClientProof, canProve, dpopKeysOf } from './client-proof.ts';
import type { Config } from './config.ts';
import { type Fetch, providerFetch } from './provider-fetch.ts';

type Endpoint = 'token' | 'introspection' | 'revocation' | 'pushed_authorization_request';

/** What one call adds to the request that openid-client makes. */
interface Additions {
  headers?: [string, string][];
  parameters?: Record<string, string>;
}

/** Finds the key for a token. It is another object whenever the provider's keys have changed. */
export type KeySet = jose.JWTVerifyGetKey;

const DISCOVERY_LIFETIME_MS = 3_600_000;

const discoveries = new DocumentCache((document) => {
  if (typeof document.issuer !== 'string') throw new Error('the discovery document has no issuer');
  return document as oidc.ServerMetadata;
});

const keySets = new DocumentCache<KeySet>((document) => {
  if (!Array.isArray(document.keys) || document.keys.length === 0) throw new Error('the key set has no keys');
  return jose.createLocalJWKSet(document as unknown as jose.JSONWebKeySet);
});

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
  readonly #source: DocumentSource;
  readonly #discovery: RemoteDocument<oidc.ServerMetadata>;
  #keys: RemoteDocument<KeySet> | undefined;
  #dpop: Promise<oidc.DPoPHandle> | undefined;

  constructor(config: Config, context: PluginContext) {
    this.#config = config;
    this.#fetch = providerFetch(config, context);
    this.#source = {
      fetch: this.#fetch,
      settings: [config.ssl_verify, config.timeout, config.proxy_opts],
      onStale: failureReporter(
        context,
        'the identity provider did not answer, so its last keys and endpoints stay in use',
      ),
    };
    this.#discovery = discoveries.open(config.discovery, DISCOVERY_LIFETIME_MS, this.#source);
  }

  /** The discovery document. */
  metadata(): Promise<oidc.ServerMetadata> {
    return this.#discovery.read();
  }

  async publishedKeys(): Promise<RemoteDocument<KeySet>> {
    const { jwks_uri: url } = await this.metadata();
    if (url === undefined) throw new Error('the discovery document has no jwks_uri');
    if (this.#keys?.url !== url) this.#keys = keySets.open(url, this.#config.jwk_expires_in * 1000, this.#source);
    return this.#keys;
  }

  /** Undefined when they are due to be fetched. */
  currentKeys(): KeySet | undefined {
    return this.#keys?.current();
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
