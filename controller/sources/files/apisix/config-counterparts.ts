/** What takes the place of each setting of APISIX's config.yaml. A setting that is not listed has no counterpart. */
import { findPlugin, type Json, ROUTER_MODES } from '../../../../dataplane/index.ts';

type Counterpart = string | ((value: Json) => string);

const each = (parent: string, names: string, counterpart: Counterpart): Record<string, Counterpart> =>
  Object.fromEntries(names.split(' ').map((name) => [`${parent}.${name}`, counterpart]));
const metadata = (plugin: string): string => `put these settings in the plugin_metadata of ${plugin}`;
const listener = (flag: string, protocol: string): string => `use ${flag}, or a Gateway's ${protocol} listener`;

function router(value: Json): string {
  const mode = ROUTER_MODES.find((known) => known === value) ?? 'MODE';
  return `use --router ${mode}, or the chart's router`;
}

function pluginList(value: Json): string {
  const names = Array.isArray(value) ? value.filter((name) => typeof name === 'string') : [];
  const absent = names.filter((name) => findPlugin(name) === undefined);
  const needless = 'is not needed, since every plugin is available';
  return absent.length === 0
    ? needless
    : `${needless}; Sluice lacks ${absent.join(', ')}; load your own with --plugin-module`;
}

/** None of these quotes a value that could be a secret. */
export const COUNTERPARTS: Record<string, Counterpart> = {
  'apisix.node_listen': listener('--listen', 'HTTP'),
  'apisix.enable_ipv6': 'listen on [::], as data planes in a cluster do',
  'apisix.enable_http2': 'is not needed, since every listener takes HTTP/2',
  'apisix.enable_dev_mode': 'use --workers 1, which is the default',
  'apisix.enable_admin': "use --admin-listen, or the chart's adminApi.enabled",
  'apisix.router.http': router,
  'apisix.router.ssl': 'is not needed, since certificates are always chosen by SNI',
  'apisix.proxy_mode': 'is not needed, since each listener has its own protocol',
  'apisix.stream_proxy.tcp': listener('--tcp-listen or --tls-listen', 'TCP or TLS'),
  'apisix.stream_proxy.udp': listener('--udp-listen', 'UDP'),
  ...each(
    'apisix.proxy_protocol',
    'listen_http_port listen_https_port enable_tcp_pp',
    "use --proxy-protocol with --real-ip-from, or the chart's dataplane.realIp",
  ),
  'apisix.proxy_protocol.enable_tcp_pp_to_upstream': 'give the stream routes the plugin proxy-protocol',
  'apisix.trusted_addresses': "use --trusted-address, or the chart's dataplane.realIp",
  ...each('apisix.ssl', 'enable listen listen_port', listener('--https-listen', 'HTTPS')),
  'apisix.ssl.ssl_protocols': 'set ssl_protocols on each ssl',
  'apisix.ssl.ssl_trusted_certificate': 'set NODE_EXTRA_CA_CERTS',
  'apisix.ssl.fallback_sni': "give that certificate to a Gateway's HTTPS listener, which shows it when no ssl matches",
  ...each('apisix', 'extra_lua_path', "name each plugin's file with --plugin-module, or in the chart's pluginModules"),
  'apisix.proxy_cache.cache_ttl': 'set cache_ttl in proxy-cache',
  'apisix.proxy_cache.zones': 'is not needed, since proxy-cache takes any cache_zone and stores in memory',
  ...each(
    'apisix',
    'enable_control control',
    '/v1/healthcheck is on the admin port; the rest of the control API has no counterpart',
  ),
  'apisix.status': '/healthz and /readyz are on --status-listen',
  'apisix.data_encryption': 'set SLUICE_STORE_KEYS; every stored object is encrypted',
  'apisix.lru.secret.ttl': 'use --secret-refresh-interval',

  'nginx_config.error_log': 'logs go to standard error',
  'nginx_config.error_log_level': "set SLUICE_LOG_LEVEL, or the chart's logLevel",
  'nginx_config.worker_processes': "use --workers, or the chart's dataplane.workers",
  'nginx_config.worker_shutdown_timeout': "use --drain-timeout, or the chart's dataplane.drainTimeoutSeconds",
  'nginx_config.envs': 'is not needed, since $env:// reads any variable but SLUICE_*',
  ...each('nginx_config.http', 'enable_access_log access_log', "use --access-log, or the chart's dataplane.accessLog"),
  'nginx_config.http.access_log_format':
    'the access log is JSON; to choose its fields, use file-logger with log_format in a global rule',
  'nginx_config.http.keepalive_timeout': 'use --keep-alive-timeout',
  'nginx_config.http.client_header_timeout': 'use --head-timeout',
  ...each('nginx_config.http', 'client_body_timeout send_timeout', 'use --client-timeout'),
  'nginx_config.http.client_max_body_size': 'use client-control in a global rule',
  'nginx_config.http.real_ip_header': "use --real-ip-header, or the chart's dataplane.realIp.header",
  'nginx_config.http.real_ip_from': "use --real-ip-from, or the chart's dataplane.realIp.from",
  'nginx_config.http.real_ip_recursive': 'is not needed, since trusted proxies in the header are always passed over',
  'nginx_config.http.upstream': 'set keepalive_pool on each upstream',
  ...each(
    'nginx_config.http',
    'proxy_connect_timeout proxy_send_timeout proxy_read_timeout',
    'set timeout on each route or upstream',
  ),
  ...each(
    'nginx_config.http',
    'lua_shared_dict custom_lua_shared_dict',
    'is not needed, since shared dictionaries are not declared',
  ),

  'discovery.dns.servers': 'use --discovery-dns',
  ...each('discovery.eureka', 'host prefix', 'use --discovery-eureka'),
  'discovery.eureka.fetch_interval': 'use --discovery-interval',
  'discovery.kubernetes': 'is not needed, since sluice controller resolves kubernetes discovery for its own cluster',

  plugins: pluginList,
  stream_plugins: pluginList,
  ...each('plugin_attr.prometheus', 'export_addr export_uri enable_export_server', '/metrics is on --status-listen'),
  'plugin_attr.opentelemetry': metadata('opentelemetry'),
  'plugin_attr.redirect': metadata('redirect'),

  ...each(
    'deployment',
    'role role_traditional role_control_plane role_data_plane',
    'choose a command: sluice run serves files and the Admin API, and sluice controller feeds sluice dataplane',
  ),
  'deployment.admin.admin_listen': "use --admin-listen, or the chart's adminApi.enabled",
  'deployment.admin.admin_key': "set SLUICE_ADMIN_KEY and SLUICE_VIEWER_KEY, or the chart's adminApi.keysSecret",
  'deployment.admin.admin_key_required': 'a key is always required',
  'deployment.admin.allow_admin': 'there is no list of addresses; use --admin-client-ca, a firewall or a NetworkPolicy',
  'deployment.admin.enable_admin_cors': 'is not needed, since the Admin API always allows other origins',
  'deployment.admin.enable_admin_ui': 'the console is always on the admin port, and only reads',
  'deployment.admin.admin_api_version': 'the Admin API is always v3',
  ...each(
    'deployment.admin',
    'https_admin admin_api_mtls',
    "use --admin-tls-cert, --admin-tls-key and --admin-client-ca, or the chart's adminApi.tls",
  ),
  'deployment.etcd.host': "use --etcd, or the chart's adminApi.etcd.endpoints, and copy the objects with sluice import",
  'deployment.etcd.prefix': "use --etcd-prefix, with another prefix than APISIX's",
  'deployment.etcd.user': 'use --etcd-user',
  'deployment.etcd.password': 'set SLUICE_ETCD_PASSWORD',
  'deployment.etcd.tls': 'use --etcd-ca, --etcd-cert and --etcd-key',
};
