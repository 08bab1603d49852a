import type { HeaderList, HttpClient, InferFields, JsonObject } from '../../../sdk/index.ts';
import type { Conversion } from '../conversions/conversion.ts';
import type { ProtocolName } from '../protocols/protocol.ts';
import type { instanceFields } from '../schema.ts';

export type AwsCredentials = NonNullable<InstanceConfig['auth']['aws']>;

export type GcpCredentials = NonNullable<InstanceConfig['auth']['gcp']>;

/** One model at one provider: the config of ai-proxy, or an instance of ai-proxy-multi. */
export type InstanceConfig = InferFields<typeof instanceFields, 'provider' | 'auth'>;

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
