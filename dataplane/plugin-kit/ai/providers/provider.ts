import type { HeaderList, HttpClient, InferFields, JsonObject } from '../../../sdk/index.ts';
import type { Conversion } from '../conversions/conversion.ts';
import type { ProtocolName } from '../protocols/protocol.ts';
import type { instanceFields } from '../schema.ts';

/** The models at one provider: the config of ai-proxy, or an instance of ai-proxy-multi. */
export type InstanceConfig = InferFields<typeof instanceFields, 'provider' | 'auth'>;

export interface PathContext {
  config: InstanceConfig;
  protocol: ProtocolName;
  model: string;
  isStreamed: boolean;
  countsTokens?: boolean;
}

export interface ProviderRequest {
  url: URL;
  method: string;
  headers: HeaderList;
  body: string | Buffer | undefined;
}

/** How a provider's chat completions differ from the others'. */
export interface ChatDialect {
  maxStopSequences?: number;
  maxCallIdLength?: number;
  /** Whether it needs `reasoning_content` back on earlier tool calls, or has no such field. By default it may get it. */
  earlierReasoning?: 'required' | 'refused';
  /** Its tool calls have thought signatures, which it needs back. */
  signsToolCalls?: boolean;
  /** It knows the efforts above `high`. */
  hasExtraEffort?: boolean;
  lacksJsonSchema?: boolean;
  /** It refuses a strict schema that has an optional property. */
  strictNeedsAllProperties?: boolean;
}

export interface Provider {
  /** Absent when the config must name an endpoint. */
  host?(config: InstanceConfig): string;
  /** The protocols that it speaks for a model. */
  protocols(model: string, endpoint: URL): readonly ProtocolName[];
  /** What comes before `/chat/completions` and its like. */
  base?: string;
  /** For paths that hold a model or a place. `own` is the configured endpoint's; undefined leaves it to `base`. */
  pathOf?(context: PathContext, own: string | undefined): string | undefined;
  /** The protocols in which it counts a prompt's tokens. */
  countsTokens?: readonly ProtocolName[];
  /** What its chat completions call the limit on output; `max_tokens` by default. */
  limitField?(endpoint: URL): string;
  dialect?: ChatDialect;
  /** Headers that it needs, unless the client or the config sends them. */
  headers?: Record<string, string>;
  /** Throws a ConfigError. */
  check?(config: InstanceConfig): void;
  /** For a protocol that it serves in a form of its own. */
  convert?(protocol: ProtocolName, body: JsonObject): Conversion | undefined;
  /** Takes out of the body what the URL says already, and adds what only this provider needs. */
  finishBody?(body: JsonObject, url: URL, context: PathContext): JsonObject;
}

/** The clients with which an instance may fetch credentials. */
export interface TokenClients {
  /** The one for its calls to the provider. */
  calls: HttpClient;
  /** Goes through its egress proxy too, but always checks certificates. */
  verified: HttpClient;
  /** Goes through no proxy. */
  local: HttpClient;
}

/** Adds credentials to a request that is otherwise complete. */
export type Authorizer = (request: ProviderRequest, clients: TokenClients) => Promise<void>;
