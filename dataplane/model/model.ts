/**
 * The one config model: APISIX's objects with APISIX's field names, plus listeners and the fields that Gateway API
 * needs. Durations are seconds unless a name says otherwise. Objects are plain JSON and are never mutated once made.
 */

export type Json = string | number | boolean | null | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json | undefined;
}

/** APISIX accepts a number wherever it takes an id; compare with `String(id)`. */
export type Reference = string | number;

/** A lua-resty-expr expression. */
export type Expression = Json[];

/** Plugin name to its config, `_meta` included. */
export type PluginConfigs = Record<string, JsonObject>;

export interface Origin {
  source: 'kubernetes' | 'admin' | 'file';
  kind?: string;
  namespace?: string;
  name?: string;
  /** The part of the resource that made this object, such as `spec.rules[0]`. */
  field?: string;
}

export interface ConfigObject {
  id: string;
  origin?: Origin;
  name?: string;
  desc?: string;
  labels?: Record<string, string>;
  create_time?: number;
  update_time?: number;
}

export interface Timeouts {
  connect: number;
  send: number;
  read: number;
}

/** Makes a rule that matches but cannot be served answer with an error, instead of falling through. */
export interface Fault {
  status: number;
  reason: string;
}

export interface Listener extends ConfigObject {
  protocol: 'HTTP' | 'HTTPS' | 'TLS' | 'TCP' | 'UDP';
  port: number;
  /** The address to bind; all of them when absent. */
  address?: string;
  /** Listeners may share a port; a request belongs to the one whose hostname is most specific. */
  hostname?: string;
  tls?: ListenerTls;
  /** Replaces the data plane's `--real-ip-*` and `--proxy-protocol` flags. Listeners that share a port must agree. */
  real_ip?: RealIp;
  /** Replace the data plane's flags for these waits on clients. The first listener of a port decides for all. */
  timeouts?: { head?: number; client?: number; keep_alive?: number };
  /** It keeps its hostname, so that no other listener serves that, and turns every client away. */
  fault?: Fault;
}

/** Which proxies stand in front of a listener, and how they name the client. */
export interface RealIp {
  /** The trusted proxies, as addresses or CIDR blocks. Any other peer is itself the client. */
  from: string[];
  /** `Forwarded`, or a header that lists addresses, such as `X-Forwarded-For`. It is read from the right. */
  header?: string;
  /** A trusted proxy starts each connection with a PROXY header. The address in it then counts as the peer's. */
  proxy_protocol?: boolean;
  /** A trusted proxy's X-Forwarded-Proto, -Host and -Port are believed and passed on. */
  forwarded_headers?: boolean;
}

/** For HTTPS and TLS listeners, which may share a port. Certificates come from `ssls`. */
export interface ListenerTls {
  /** Only a TLS listener can pass through. The default is `terminate`. */
  mode?: 'terminate' | 'passthrough';
  /** Clients must show a certificate of this authority; with `insecure_fallback` they are only asked to. */
  client?: { ca: string; insecure_fallback?: boolean };
  /** The versions to accept, unless the ssl has `ssl_protocols`. */
  protocols?: string[];
  /** In OpenSSL's format. */
  ciphers?: string;
}

/** Unlike `uris`, a value is literal, and a prefix matches whole segments: `/a` takes `/a/b` but not `/ab`. */
export interface PathMatch {
  type: 'exact' | 'prefix' | 'regex';
  value: string;
}

/** One share of a route's traffic. It has an upstream or a fault. */
export interface Backend {
  weight: number;
  upstream_id?: string;
  fault?: Fault;
  /**
   * Run only for requests sent to this backend, after the route's own. Beside a fault, even an empty map says that the
   * backend has plugins that cannot run, so that nothing answers in its place.
   */
  plugins?: PluginConfigs;
}

export interface Route extends ConfigObject {
  uri?: string;
  uris?: string[];
  host?: string;
  hosts?: string[];
  methods?: string[];
  remote_addr?: string;
  remote_addrs?: string[];
  vars?: Expression;
  filter_func?: string;
  /** Lua, which runs as the plugin `lua-script`. */
  script?: string;
  script_id?: Reference;
  priority?: number;
  status?: 0 | 1;
  plugins?: PluginConfigs;
  plugin_config_id?: Reference;
  service_id?: Reference;
  upstream?: UpstreamConfig;
  upstream_id?: Reference;
  timeout?: Timeouts;
  enable_websocket?: boolean;

  paths?: PathMatch[];
  /** Ids of the listeners that serve this route; all of them when absent. */
  listeners?: string[];
  /** Breaks ties of host, path and priority: the rank that sorts first wins. */
  rank?: string;
  /** Weighted backends, in place of a single upstream. */
  backends?: Backend[];
  fault?: Fault;
  /** Bounds on the whole request, and on each attempt at a backend. */
  deadline?: { request?: number; attempt?: number };
  /** Replaces the upstream's `retries`, and also retries on these status codes. */
  retry?: { attempts: number; codes?: number[]; backoff?: number };
  /** What the upstream's retries are spent on, in place of failures and timeouts. They may go to one endpoint again. */
  retry_on?: { failure?: boolean; timeout?: boolean; codes?: number[]; non_idempotent?: boolean };
  session_persistence?: SessionPersistence;
  /** More plugins, none of them a guard. A data plane of 0.1.0, which may not have them, serves the route without. */
  optional_plugins?: PluginConfigs;
}

/** Keeps a client on one backend and endpoint, by a token that it sends back. */
export interface SessionPersistence {
  type: 'cookie' | 'header';
  name: string;
  /** Keys the tokens. It must be the same on every pod, and unknown to clients. */
  secret: string;
  absolute_timeout?: number;
  idle_timeout?: number;
  cookie?: {
    /** Gives the cookie a Max-Age, from `absolute_timeout`, so that it outlives the browser's session. */
    permanent?: boolean;
    path?: string;
    domain?: string;
    same_site?: 'Strict' | 'Lax' | 'None';
    secure?: boolean;
  };
}

export interface Service extends ConfigObject {
  /** Lua for those of its routes that have no script of their own. */
  script?: string;
  hosts?: string[];
  plugins?: PluginConfigs;
  upstream?: UpstreamConfig;
  upstream_id?: Reference;
  enable_websocket?: boolean;
  /** Fails every route that has this service. */
  fault?: Fault;
}

export interface UpstreamNode {
  host: string;
  port?: number;
  weight: number;
  priority?: number;
  metadata?: JsonObject;
}

export interface HealthChecks {
  active?: {
    type?: 'http' | 'https' | 'tcp';
    timeout?: number;
    concurrency?: number;
    host?: string;
    port?: number;
    http_method?: string;
    http_path?: string;
    http_req_body?: string;
    https_verify_certificate?: boolean;
    req_headers?: string[];
    healthy?: HealthyThreshold & { interval?: number };
    unhealthy?: UnhealthyThreshold & { interval?: number };
  };
  passive?: { type?: 'http' | 'https' | 'tcp'; healthy?: HealthyThreshold; unhealthy?: UnhealthyThreshold };
}

export interface HealthyThreshold {
  http_statuses?: number[];
  successes?: number;
}

export interface UnhealthyThreshold {
  http_statuses?: number[];
  http_failures?: number;
  tcp_failures?: number;
  timeouts?: number;
}

export interface UpstreamTls {
  client_cert?: string;
  client_key?: string;
  client_cert_id?: Reference;
  verify?: boolean;

  /** Authorities to trust in place of the system's, in PEM. It implies `verify`. */
  ca?: string;
  /** Sent as SNI and verified, in place of the request's Host. */
  server_name?: string;
  /** The certificate must bear one of these, in place of the server name. It implies `verify`. */
  subject_alt_names?: { type: 'dns' | 'uri'; value: string }[];
  /** The most intermediate authorities that a verified chain may have. */
  depth?: number;
  /** The oldest and the newest of these bound the versions that are offered. */
  protocols?: string[];
  /** In OpenSSL's format. */
  ciphers?: string;
}

/** An upstream as it stands inline in a route, a service or a plugin. */
export interface UpstreamConfig extends Omit<ConfigObject, 'id'> {
  id?: Reference;
  /** `"host:port"` to weight, or a list. */
  nodes?: Record<string, number> | UpstreamNode[];
  type?: string;
  hash_on?: 'vars' | 'header' | 'cookie' | 'consumer' | 'vars_combinations';
  key?: string;
  /** `h2c` and `grpc` are plain HTTP/2, and `grpcs` is HTTP/2 over TLS. Stream routes take `tcp`, `tls` and `udp`. */
  scheme?: 'http' | 'https' | 'grpc' | 'grpcs' | 'h2c' | 'tcp' | 'tls' | 'udp' | 'kafka';
  pass_host?: 'pass' | 'node' | 'rewrite';
  upstream_host?: string;
  retries?: number;
  retry_timeout?: number;
  timeout?: Timeouts;
  checks?: HealthChecks;
  /** Avoids endpoints that fail their requests, unless there are `checks`. A data plane of 0.1.0 ignores it. */
  outlier_detection?: boolean;
  keepalive_pool?: { size?: number; idle_timeout?: number; requests?: number };
  tls?: UpstreamTls;
  discovery_type?: string;
  discovery_args?: Record<string, string>;
  service_name?: string;
}

export interface Upstream extends UpstreamConfig {
  id: string;
}

/** Selects routes by their origin. A field that is absent matches any. */
export type RouteSelector = Pick<Origin, 'namespace' | 'kind' | 'name'>;

export interface Consumer extends ConfigObject {
  username: string;
  group_id?: Reference;
  plugins?: PluginConfigs;
  /** The routes of other namespaces that run all its plugins. On any other it may only add limits. */
  trusted_by?: RouteSelector[];
  /** Answers every request that is recognised as this consumer's. */
  fault?: Fault;
}

export interface Credential extends ConfigObject {
  /** The id of the consumer it identifies. */
  consumer_id: string;
  plugins?: PluginConfigs;
}

/** A consumer group, a plugin config or a global rule. */
export interface PluginSet extends ConfigObject {
  plugins: PluginConfigs;
  fault?: Fault;
}

/** Settings of one plugin that hold for every route; the id is the plugin's name. */
export interface PluginMetadata extends ConfigObject {
  config: JsonObject;
}

export interface Ssl extends ConfigObject {
  type?: 'server' | 'client';
  sni?: string;
  snis?: string[];
  cert: string;
  key: string;
  certs?: string[];
  keys?: string[];
  client?: { ca: string; depth?: number; skip_mtls_uri_regex?: string[] };
  ssl_protocols?: string[];
  status?: 0 | 1;

  /**
   * Ids of the listeners that show it; all of them when absent. With no `sni` or `snis` it is one of their own, which
   * serve when no other ssl matches: the one whose certificate bears the name, or else the one whose id sorts first.
   */
  listeners?: string[];
  /** Its names are refused instead of falling to another ssl. `cert` and `key` may then be empty. */
  fault?: Fault;
}

export interface StreamRoute extends ConfigObject {
  server_addr?: string;
  server_port?: number;
  remote_addr?: string;
  sni?: string;
  plugins?: PluginConfigs;
  service_id?: Reference;
  upstream?: UpstreamConfig;
  upstream_id?: Reference;

  /** Ids of the TCP, TLS and UDP listeners that serve this route; all of them when absent. */
  listeners?: string[];
  /** In place of `sni`. An exact name wins over a wildcard, and a longer wildcard over a shorter. */
  snis?: string[];
  /** Among routes that match equally well, the rank that sorts first wins. */
  rank?: string;
  /** Weighted backends, in place of a single upstream. A fault, here or below, turns the connection away. */
  backends?: Omit<Backend, 'plugins'>[];
  fault?: Fault;
}

export interface Proto extends ConfigObject {
  content: string;
}

/** A secret manager that `$secret://` references name; the id is `<manager>/<id>`. */
export interface SecretManager extends ConfigObject {
  uri: string;
  prefix: string;
  token: string;
  namespace?: string;
}

export interface ConfigKinds {
  listeners: Listener;
  routes: Route;
  services: Service;
  upstreams: Upstream;
  consumers: Consumer;
  credentials: Credential;
  consumer_groups: PluginSet;
  plugin_configs: PluginSet;
  global_rules: PluginSet;
  plugin_metadata: PluginMetadata;
  ssls: Ssl;
  stream_routes: StreamRoute;
  protos: Proto;
  secrets: SecretManager;
}

export type ConfigKind = keyof ConfigKinds;

/** Puts an object, or deletes it when `value` is absent. */
export type Change = { [Kind in ConfigKind]: { kind: Kind; id: string; value?: ConfigKinds[Kind] } }[ConfigKind];

/** An object that a data plane took but cannot serve, such as a listener whose port is in use. */
export interface Refusal {
  kind: ConfigKind;
  id: string;
  /** Its problems, in words. */
  reason: string;
  /** The path of its first problem, where that is known. An earlier release's data plane sends none. */
  path?: string;
}
