/** The plugins of APISIX that Sluice does not have, unless a module adds one of that name. */
import { ConfigError } from '../../model/error.ts';
import * as field from '../../model/field.ts';
import { isJsonObject } from '../../model/json.ts';
import type { ConfigKind } from '../../model/model.ts';
import { findPlugin } from '../../plugins/catalogue.ts';
import type { AnyPlugin } from '../../sdk/plugin.ts';

interface AbsentPlugin {
  /** Completes "an APISIX plugin for ...". */
  purpose: string;
  /** It only reports on traffic, so a route is as safe, and answers the same, without it. */
  observes?: boolean;
  instead?: string;
  secretFields?: string[];
}

const logger = (destination: string, ...secretFields: string[]): AbsentPlugin => ({
  purpose: `logging to ${destination}`,
  observes: true,
  secretFields,
});
const ANY = field.anyObject();
const EXTERNAL = { purpose: 'running plugins in another process', instead: 'write a plugin module' };

const ABSENT_PLUGINS = new Map<string, AbsentPlugin>(
  Object.entries({
    'google-cloud-logging': logger('Google Cloud', 'auth_config.private_key'),
    lago: logger("Lago's billing service", 'token'),
    loggly: logger('Loggly', 'customer_token'),
    'rocketmq-logger': logger('RocketMQ', 'secret_key'),
    'skywalking-logger': logger('SkyWalking'),
    'sls-logger': logger('Alibaba Cloud', 'access_key_secret'),
    'tencent-cloud-cls': logger('Tencent Cloud', 'secret_key'),
    skywalking: { purpose: 'tracing with SkyWalking', observes: true, instead: 'use opentelemetry or zipkin' },
    'log-rotate': { purpose: 'rotating log files', observes: true },
    'node-status': { purpose: 'reporting connection counts', observes: true, instead: 'use prometheus' },
    'server-info': { purpose: 'reporting on the server', observes: true },
    inspect: { purpose: 'debugging Lua', observes: true },

    'authz-casdoor': { purpose: 'logging in with Casdoor', instead: 'use openid-connect' },
    'cas-auth': { purpose: 'logging in with CAS' },
    'dingtalk-auth': { purpose: 'logging in with DingTalk' },
    'feishu-auth': { purpose: 'logging in with Feishu' },
    'ldap-auth-advanced': { purpose: 'logging in by an LDAP search' },
    'saml-auth': { purpose: 'logging in with SAML' },
    'chaitin-waf': { purpose: "asking Chaitin's firewall" },
    'graphql-limit-count': { purpose: 'limiting GraphQL queries' },
    'graphql-proxy-cache': { purpose: 'caching GraphQL queries' },
    degraphql: { purpose: 'turning requests into GraphQL queries' },
    ai: { purpose: 'speeding up its router' },
    'ai-aliyun-content-moderation': { purpose: 'moderating prompts with Alibaba Cloud' },
    'ai-aws-content-moderation': { purpose: 'moderating prompts with AWS' },
    'ai-lakera-guard': { purpose: 'moderating prompts with Lakera' },
    'ai-cache': { purpose: "caching a model's answers" },
    'ai-rag': { purpose: 'adding search results to prompts' },
    'ai-request-rewrite': { purpose: 'rewriting requests with a model' },
    'mcp-bridge': { purpose: 'serving a local MCP server' },
    'aws-lambda': { purpose: 'calling AWS Lambda' },
    'azure-functions': { purpose: 'calling Azure Functions' },
    openfunction: { purpose: 'calling OpenFunction' },
    openwhisk: { purpose: 'calling OpenWhisk' },
    'dubbo-proxy': { purpose: 'proxying to Dubbo' },
    'http-dubbo': { purpose: 'proxying to Dubbo' },
    'mqtt-proxy': { purpose: 'balancing MQTT clients' },
    'ext-plugin-pre-req': EXTERNAL,
    'ext-plugin-post-req': EXTERNAL,
    'ext-plugin-post-resp': EXTERNAL,
    gm: { purpose: 'TLS with the SM ciphers' },
    'ocsp-stapling': { purpose: 'OCSP stapling' },
  }),
);

function absentPlugin(name: string): AbsentPlugin | undefined {
  return findPlugin(name) === undefined ? ABSENT_PLUGINS.get(name) : undefined;
}

/** Says that `name` is a real plugin that is absent, if it is one. It is only a warning for one that is left out. */
export function absenceOf(name: string): ConfigError | undefined {
  const absent = absentPlugin(name);
  if (absent === undefined) return undefined;
  const message = `is an APISIX plugin for ${absent.purpose}, which Sluice does not have`;
  const suggestion = absent.instead;
  if (absent.observes)
    return new ConfigError(`${message}, so it is left out`, '', { code: 'PluginLeftOut', suggestion });
  return new ConfigError(message, '', { code: 'UnsupportedPlugin', suggestion });
}

/** For an absent plugin that only observes: one that takes any config and does nothing. */
export function placeholderFor(name: string): AnyPlugin | undefined {
  const absent = absentPlugin(name);
  if (!absent?.observes) return undefined;
  const { purpose: description, secretFields } = absent;
  return { name, priority: 0, description, schema: ANY, metadataSchema: ANY, secretFields, create: () => ({}) };
}

/** The warning for a plugin that is left out, at the field `name`. */
export function leftOutWarning(name: string): ConfigError | undefined {
  return absentPlugin(name)?.observes ? absenceOf(name)!.at(name) : undefined;
}

/**
 * The object with an empty config for each plugin that is left out, or the same object if it has none. Nothing reads
 * such a config, so its references must be neither resolved nor missed.
 */
export function withoutLeftOutConfig<Value>(kind: ConfigKind, value: Value): Value {
  if (!isJsonObject(value)) return value;
  if (kind === 'plugin_metadata') return isLeftOut(String(value.id)) ? { ...value, config: {} } : value;
  const { plugins, backends } = value;
  const changed: Record<string, unknown> = {};
  if (isJsonObject(plugins) && Object.keys(plugins).some(isLeftOut)) {
    changed.plugins = Object.fromEntries(
      Object.entries(plugins).map(([name, config]) => [name, isLeftOut(name) ? {} : config]),
    );
  }
  if (Array.isArray(backends)) {
    const emptied = backends.map((backend) => withoutLeftOutConfig(kind, backend));
    if (emptied.some((backend, index) => backend !== backends[index])) changed.backends = emptied;
  }
  return Object.keys(changed).length === 0 ? value : { ...value, ...changed };
}

function isLeftOut(name: string): boolean {
  return ABSENT_PLUGINS.get(name)?.observes === true && findPlugin(name) === undefined;
}
