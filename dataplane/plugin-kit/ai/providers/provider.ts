import type { HeaderList, HttpClient, JsonObject } from '../../../sdk/index.ts';
import type { Conversion } from '../conversions/conversion.ts';
import type { ProtocolName } from '../protocols/protocol.ts';

export interface AwsCredentials {
  access_key_id: string;
  secret_access_key: string;
  session_token?: string;
}

export interface GcpCredentials {
  service_account_json?: string;
  max_ttl?: number;
  expire_early_secs: number;
}

/** One model at one provider: the config of ai-proxy, or an instance of ai-proxy-multi. */
export interface InstanceConfig {
  provider: string;
  provider_conf?: { project_id?: string; region?: string };
  auth: { header?: Record<string, string>; query?: Record<string, string>; aws?: AwsCredentials; gcp?: GcpCredentials };
  options?: JsonObject;
  override?: {
    endpoint?: string;
    llm_options?: { max_tokens?: number };
    request_body?: Partial<Record<ProtocolName, JsonObject>>;
    request_body_force_override?: boolean;
  };
}

export interface PathContext {
  config: InstanceConfig;
  model: string;
  isStreamed: boolean;
}

export interface ProviderRequest {
  url: URL;
  method: string;
  headers: HeaderList;
  body: string;
}

export interface Provider {
  /** Absent when the config must name an endpoint. */
  host?(config: InstanceConfig): string;
  /** The protocols that it speaks, each with its usual path. */
  paths: Partial<Record<ProtocolName, string | ((context: PathContext) => string)>>;
  /** What its chat completions call the limit on output; `max_tokens` by default. */
  limitField?: string;
  /** Headers that it needs, unless the client or the config sends them. */
  headers?: Record<string, string>;
  /** Throws a ConfigError. */
  check?(config: InstanceConfig): void;
  /** For a protocol that it serves in a form of its own. */
  convert?(protocol: ProtocolName, body: JsonObject): Conversion | undefined;
  /** Takes out of the body what the URL says already. */
  trimBody?(body: JsonObject, url: URL): JsonObject;
}

/** Adds credentials to a request that is otherwise complete. */
export type Authorizer = (request: ProviderRequest, http: HttpClient) => Promise<void>;
