import type { Transform } from 'node:stream';
import type { Logger } from 'pino';
import type { UpstreamHealth } from '../model/health.ts';
import type { Expression, HealthChecks, JsonObject, Origin, Reference, UpstreamConfig } from '../model/model.ts';
import type { InferLast, SchemaFor } from '../model/typed-schema.ts';
import type { Exchange, Identity, Reply, ResponseHead, UpstreamHandle, VariableValue } from './exchange.ts';
import type { HealthCheck } from './health.ts';
import type { Dial, HttpClient, HttpClientOptions, HttpResponse } from './http-client.ts';
import type { LuaCompiler } from './lua.ts';
import type { SideRequest, Subrequest } from './side-request.ts';

/** A reply ends the request; nothing lets it go on. Return a promise only when there is something to wait for. */
export type RequestHandler = (exchange: Exchange) => Reply | void | Promise<Reply | void>;

/** The phases of a request, in order. Within a phase, plugins run from the highest priority down. */
export interface Handlers {
  /** Authentication, and changes to the request. */
  rewrite?: RequestHandler;
  /** Decisions: authorisation, limits, the choice of upstream. */
  access?: RequestHandler;
  /** Runs once every access check has passed: the place for a plugin that fetches the response itself. */
  beforeProxy?: RequestHandler;
  /**
   * Sees each reply of status 400 or more that a plugin or the gateway gives, whichever ran first. Return one with other
   * headers or another body to send in its place; the status stays.
   */
  errorFilter?: (exchange: Exchange, reply: Reply) => Reply | void;
  /** Sees the head of every response, the gateway's own too. */
  headerFilter?: (exchange: Exchange, response: ResponseHead) => void;
  /**
   * Runs after the header filters, before the head is sent. Return a stream to pass this response's body through;
   * the response then loses its length, unless the stream has a numeric `bodyLength`.
   */
  bodyFilter?: (exchange: Exchange, response: ResponseHead) => (Transform & { bodyLength?: number }) | void;
  /** Runs once at the end of every request, also one that failed or that the client left. */
  log?: (exchange: Exchange) => void;
}

/** Makes the value of the variable `name` fit for the place where a template puts it. */
export type Escape = (value: string, name: string) => string;

/** Compiles what a plugin's config holds. Each method throws a ConfigError for bad input. */
export interface Compiler {
  /** If one of these three reads `post_arg_*` or the like, the body is buffered before the plugin runs. */
  variable(name: string): (exchange: Exchange) => VariableValue;
  expression(expression: Expression): (exchange: Exchange) => boolean;
  /** Text with `$name`, `${name}` or `${name ?? default}` in it. An unset variable gives empty text. */
  template(text: string, escape?: Escape): (exchange: Exchange) => string;
}

export interface CheckContext extends Compiler {
  readonly lua: LuaCompiler;
  /** Checks the config of a plugin that this one runs within itself. */
  plugin(name: string, config: JsonObject): void;
  /** Whether the plugin of that name has credentials. */
  isAuthentication(name: string): boolean;
  upstream(config: UpstreamConfig): void;
  /** Declares a reference, so that the upstream must exist and cannot be deleted while in use. */
  upstreamById(id: Reference): void;
  /** The same for a proto. */
  proto(id: Reference): void;
}

export interface CredentialEntry<CredentialConfig> {
  readonly identity: Identity;
  readonly config: CredentialConfig;
}

export interface PluginContext<Metadata = JsonObject, CredentialConfig = JsonObject> extends Compiler {
  /** Names this instance alike in every worker and pod, such as `routes/1/limit-count`. */
  readonly scope: string;
  readonly origin: Origin | undefined;
  readonly log: Logger;
  /** Reading it throws a ConfigError if the config is from a namespace that may not run Lua. */
  readonly lua: LuaCompiler;
  /** The plugin's current metadata, with defaults. The same object until the metadata changes. */
  metadata(): Metadata | undefined;
  /** The current credential whose `credential.key` is `key`: of this plugin, unless `plugin` names another. */
  credential(key: string, plugin?: string): CredentialEntry<CredentialConfig> | undefined;
  consumer(username: string): Identity | undefined;
  /**
   * Whether a consumer, by default the request's, is the operator's, of this plugin's namespace, or let in by a
   * ReferenceGrant. Any other chose its own labels, so grant nothing by them.
   */
  trustsConsumer(exchange: Exchange, identity?: Identity): boolean;
  hasRoute(id: string, kind?: 'routes' | 'stream_routes'): boolean;
  /** Makes an instance of another plugin, for this one to call. `key` tells it from its siblings. */
  plugin(name: string, config: JsonObject, key: string): Handlers;
  upstream(config: UpstreamConfig): UpstreamHandle;
  upstreamById(id: Reference): UpstreamHandle;
  /**
   * Sends a request of the plugin's own to an upstream, through its balancer, connections and TLS settings. It rejects
   * when no whole answer of up to 1 MiB comes in time, or the client leaves.
   */
  callUpstream(upstream: UpstreamHandle, exchange: Exchange, request: SideRequest): Promise<HttpResponse>;
  /**
   * Serves a request as if the client had sent it, through its listener and every guard, and buffers the answer. From
   * a namespace's route, the routes of other namespaces answer 404. It rejects if the client leaves.
   */
  subrequest(exchange: Exchange, request: Subrequest): Promise<HttpResponse>;
  /** The current proto of that id. The same object until it changes. */
  proto(id: Reference): { readonly content: string } | undefined;
  /** Makes a client for calling other services, which closes with this instance. */
  http(options?: HttpClientOptions): HttpClient;
  /** For a plugin that opens connections of its own. */
  readonly dial: Dial;
  /** Checks a server that the plugin calls by itself, for as long as the instance lives. `key` tells it from others. */
  healthCheck(key: string, checks: HealthChecks, server: { host: string; port: number }): HealthCheck;
  /** The state of every health check of the data plane. */
  upstreamHealth(): UpstreamHealth[];
  /** Runs when the instance leaves the config. Requests under way may still call its handlers afterwards. */
  onDispose(cleanUp: () => void | Promise<void>): void;
}

/** For work that belongs to no route. */
export interface BackgroundContext extends Pick<PluginContext, 'scope' | 'log' | 'http' | 'dial' | 'onDispose'> {
  /** Shows `watcher` each line of this worker's log, which speaks of every namespace. 40 is a warning, and 50 an error. */
  watchLog(watcher: (level: number, record: JsonObject) => void): void;
}

export interface Plugin<Config = JsonObject, Metadata = JsonObject, CredentialConfig = JsonObject> {
  name: string;
  priority: number;
  /** One sentence for the reference. */
  description: string;
  /** The config, without `_meta`. `check` and `create` get a copy with the defaults filled in. */
  schema: SchemaFor<Config>;
  metadataSchema?: SchemaFor<Metadata>;
  /**
   * Lets it stand on a stream route too. A connection or UDP session is then an exchange with `connection.stream` set
   * and no method, headers or body. `rewrite` and `access` run as it opens, a reply closes it, and `log` runs at its end.
   * With `only`, an HTTP route that has it is refused.
   */
  stream?: boolean | 'only';
  /** Dotted paths of the fields that are encrypted at rest and never shown; `*` stands for any key or index. */
  secretFields?: readonly string[];
  /**
   * Dotted paths, in the config or the metadata, of the fields that reach the host's files or environment. A Kubernetes
   * namespace may set them only if the operator allows it.
   */
  hostFields?: readonly string[];
  /** Makes this an authentication plugin: on a consumer or a credential, its config is a credential. */
  credential?: {
    schema: SchemaFor<CredentialConfig>;
    secretFields?: readonly string[];
    /** What a request names the credential by. No two consumers may share it. */
    key(config: InferLast<CredentialConfig>): string;
    check?(config: InferLast<CredentialConfig>): void;
  };
  /** The request headers in which it names the caller. A client's own are removed when `_meta.filter` skips the plugin. */
  identityHeaders?(config: Config): readonly string[];
  /** Throws a ConfigError for what the schema cannot catch. It runs in the controller too, so it does no I/O. */
  check?(config: InferLast<Config>, context: CheckContext): void;
  checkMetadata?(metadata: InferLast<Metadata>, compiler: Compiler): void;
  /** Starts work in each worker that lasts until the plugin's metadata changes or goes, whether or not a route has it. */
  runInBackground?(metadata: InferLast<Metadata>, context: BackgroundContext): void;
  /** Reads the config once and returns the handlers. The instance lives until its own config changes. */
  create(config: Config, context: PluginContext<Metadata, CredentialConfig>): Handlers;
}

/** A plugin whose config types are known only to itself; its schemas vouch for them. */
export type AnyPlugin = Plugin<unknown, unknown, unknown>;

/**
 * Defines a plugin. The types of its config, metadata and credential are inferred from their schemas.
 *
 * @example
 * export const tag = definePlugin({
 *   name: 'tag',
 *   priority: 100,
 *   description: 'Tags each request.',
 *   schema: field.object('The tag.', { value: field.text('Its text.', { default: 'blue' }) }),
 *   create: ({ value }) => ({ rewrite: (exchange) => exchange.headers.set('X-Tag', value) }),
 * });
 */
export function definePlugin<Config, Metadata = JsonObject, CredentialConfig = JsonObject>(
  plugin: Plugin<Config, Metadata, CredentialConfig>,
): AnyPlugin {
  return plugin as AnyPlugin;
}
