/** ingress-nginx's ConfigMap, and its defaults where there is none. */
import type { JsonObject, PluginConfigs, UpstreamConfig } from '../../../../dataplane/index.ts';
import { refAt } from '../../../resource.ts';
import { unresolvedAt } from '../../conditions.ts';
import type { Problem } from '../../contract.ts';
import { readConfigMap } from '../../core/config-maps.ts';
import { defineQuery, type Scope } from '../../engine/index.ts';
import { boolean, choice, duration, integer, listOf, matching } from '../annotations/values.ts';
import { type HeaderKeys, readHeaderKeys } from './header-keys.ts';
import { INVALID_KEY, KeyReader } from './key-reader.ts';
import { type ListenerKeys, readListenerKeys } from './listener-keys.ts';
import { readLogKeys } from './log-keys.ts';
import { nginxOptionsOf } from './options.ts';
import { otherKeyProblem } from './other-keys.ts';
import { readPluginKeys } from './plugin-keys.ts';

/** Keys that are the default of the annotation with the same name. */
const SAME_NAMES = `allowlist-source-range custom-http-errors denylist-source-range force-ssl-redirect limit-rate
  limit-rate-after load-balance proxy-body-size proxy-buffering proxy-connect-timeout proxy-cookie-domain proxy-cookie-path
  proxy-next-upstream proxy-next-upstream-timeout proxy-next-upstream-tries proxy-read-timeout proxy-redirect-from
  proxy-redirect-to proxy-request-buffering proxy-send-timeout service-upstream ssl-redirect
  whitelist-source-range`.split(/\s+/);
const AUTH_PARTS =
  `url method signin signin-redirect-param response-headers request-redirect always-set-cookie cache-key
  cache-duration`.split(/\s+/);

/** Each key that is the default of an annotation, to that annotation's name. */
export const ANNOTATION_OF_KEY = new Map([
  ...SAME_NAMES.map((name) => [name, name] as const),
  ...AUTH_PARTS.map((part) => [`global-auth-${part}`, `auth-${part}`] as const),
  ['location-snippet', 'configuration-snippet'],
]);

const pathPrefixes = listOf(matching(/^\/\S*$/, 'a path'));
const redirectCodes = choice({ 301: 301, 302: 302, 307: 307, 308: 308 });

export interface NginxConfig {
  /** By annotation name, unchecked. */
  annotations: Record<string, string>;
  headers: HeaderKeys;
  listeners: ListenerKeys;
  /** For every route. */
  plugins: PluginConfigs;
  accessLog?: JsonObject;
  logsRequests: boolean;
  redirectCode: number;
  /** Paths that start with one of these are not redirected to HTTPS. */
  unredirected: string[];
  /** Paths that start with one of these need no login. */
  unauthenticated: string[];
  /** By plugin, the status of a request over its limit. */
  limitStatuses: Record<string, number | undefined>;
  keepalivePool?: UpstreamConfig['keepalive_pool'];
  retriesNonIdempotent: boolean;
  allowsSnippets: boolean;
  /** The default certificate is not shown for a host that no Ingress lists under `tls`. */
  rejectsUnknownHosts: boolean;
  /** Each path is within the ConfigMap. With an error, every Ingress fails closed. */
  problems: Problem[];
}

function readKeys(scope: Scope, data: Record<string, string>): NginxConfig {
  const keys = new KeyReader(data);
  const headers = readHeaderKeys(scope, keys);
  const size = keys.read('upstream-keepalive-connections', integer(0));
  const requests = keys.read('upstream-keepalive-requests', integer(1));
  const pool = {
    size: size || undefined,
    idle_timeout: keys.read('upstream-keepalive-timeout', duration),
    // In ingress-nginx, a size of 0 turns keep-alive off.
    requests: size === 0 ? 1 : requests,
  };
  const annotations = [...ANNOTATION_OF_KEY].map(([key, name]) => [name, keys.verbatim(key)]);
  const config = {
    annotations: Object.fromEntries(annotations.filter(([, value]) => value !== undefined)) as Record<string, string>,
    headers,
    listeners: readListenerKeys(keys),
    plugins: readPluginKeys(keys),
    accessLog: readLogKeys(keys, !headers.appendsForwardedFor),
    logsRequests: ![keys.read('disable-access-log', boolean), keys.read('disable-http-access-log', boolean)].includes(
      true,
    ),
    redirectCode: keys.read('http-redirect-code', redirectCodes) ?? 308,
    unredirected: keys.read('no-tls-redirect-locations', pathPrefixes) ?? [],
    unauthenticated: keys.read('no-auth-locations', pathPrefixes) ?? [],
    limitStatuses: {
      'limit-req': keys.read('limit-req-status-code', integer(400, 599)),
      'limit-conn': keys.read('limit-conn-status-code', integer(400, 599)),
    },
    keepalivePool: Object.values(pool).some(Boolean) ? pool : undefined,
    retriesNonIdempotent: keys.read('retry-non-idempotent', boolean) ?? false,
    allowsSnippets: keys.read('allow-snippet-annotations', boolean) ?? true,
    rejectsUnknownHosts: keys.read('ssl-reject-handshake', boolean) ?? false,
  };
  const others = [...keys.unread].flatMap(([key, value]) => otherKeyProblem(key, value) ?? []);
  // As a data plane gets it, without undefined fields.
  return JSON.parse(JSON.stringify({ ...config, problems: [...keys.problems, ...others] })) as NginxConfig;
}

export const nginxConfigOf = defineQuery((scope): NginxConfig => {
  const { configMap } = nginxOptionsOf(scope);
  if (configMap === undefined) return readKeys(scope, {});
  const { namespace = '', name } = refAt('ConfigMap', configMap);
  const data = readConfigMap(scope, namespace, name);
  if (typeof data !== 'string') return readKeys(scope, data);
  const problem = unresolvedAt(INVALID_KEY, '', 'does not exist; it may guard access, so every Ingress answers 500');
  return { ...readKeys(scope, {}), problems: [problem] };
});
