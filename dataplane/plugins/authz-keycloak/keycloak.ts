import { DocumentCache, failureReporter, type RemoteDocument } from '../../plugin-kit/auth/index.ts';
import {
  type HttpClient,
  type HttpResponse,
  isJsonObject,
  type JsonObject,
  parseJson,
  type PluginContext,
} from '../../sdk/index.ts';
import type { Config } from './schema.ts';

type Endpoint = 'token_endpoint' | 'resource_registration_endpoint';

const discoveries = new DocumentCache((document) => {
  if (typeof document.token_endpoint !== 'string') throw new Error('the discovery document has no token_endpoint');
  return document;
});

/** The JSON object in an answer, or an empty one. */
export function fieldsOf({ body }: HttpResponse): JsonObject {
  const value = parseJson(body.toString());
  return isJsonObject(value) ? value : {};
}

/** The endpoints of one realm. Each call rejects when Keycloak cannot be reached. */
export class Keycloak {
  readonly #config: Config;
  readonly #http: HttpClient;
  readonly #discovery: RemoteDocument<JsonObject> | undefined;

  constructor(config: Config, context: PluginContext) {
    this.#config = config;
    this.#http = context.http(config);
    if (config.discovery === undefined) return;
    this.#discovery = discoveries.open(config.discovery, config.cache_ttl_seconds * 1000, {
      fetch: this.#http.fetch,
      settings: [config.ssl_verify, config.timeout],
      onStale: failureReporter(context, 'the discovery document could not be refreshed, so the last one stays in use'),
    });
  }

  /** Asks whether the holder of `token` has the permissions. */
  decide(token: string, permissions: string[]): Promise<HttpResponse> {
    const { grant_type, client_id: audience } = this.#config;
    const form = new URLSearchParams({ grant_type, audience, response_mode: 'decision' });
    for (const permission of permissions) form.append('permission', permission);
    return this.#post(form, { Authorization: `Bearer ${token}` });
  }

  /** Asks for tokens, as the configured client. */
  grant(parameters: Record<string, string>): Promise<HttpResponse> {
    const { client_id, client_secret } = this.#config;
    return this.#post(new URLSearchParams({ ...parameters, client_id, ...(client_secret && { client_secret }) }));
  }

  /** Asks for the ids of the resources whose URIs match `path`. */
  async findResources(path: string, serviceToken: string): Promise<HttpResponse> {
    const url = new URL(await this.#urlOf('resource_registration_endpoint'));
    url.searchParams.set('uri', path);
    url.searchParams.set('matchingUri', 'true');
    return this.#http.request(url, { headers: { Authorization: `Bearer ${serviceToken}` } });
  }

  async #post(form: URLSearchParams, headers: Record<string, string> = {}): Promise<HttpResponse> {
    return this.#http.request(await this.#urlOf('token_endpoint'), {
      method: 'POST',
      headers: { 'Content-Type': 'application/x-www-form-urlencoded', ...headers },
      body: form.toString(),
    });
  }

  async #urlOf(endpoint: Endpoint): Promise<string> {
    const url = this.#config[endpoint] ?? (await this.#discovery?.read())?.[endpoint];
    if (typeof url !== 'string') throw new Error(`the discovery document has no ${endpoint}`);
    return url;
  }
}
