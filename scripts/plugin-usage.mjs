/** Turns a plugin's example into what a user pastes: Kubernetes manifests, and calls to the Admin API. */

const GATEWAY_API = 'gateway.networking.k8s.io';
const APISIX = 'apisix.apache.org';
const NAMESPACE = 'default';
/** The kinds of credential that a Consumer takes. Any other goes among the plugins of an ApisixConsumer. */
const CREDENTIAL_TYPES = ['key-auth', 'basic-auth', 'jwt-auth', 'hmac-auth'];
const CHARTS_GATEWAY = { namespace: 'ingress-apisix', name: 'apisix' };

const resource = (apiVersion, kind, metadata, spec) => ({ apiVersion, kind, metadata, spec });
const entriesOf = (plugins) => Object.entries(plugins).map(([name, config]) => ({ name, config }));

/** A Kubernetes label holds one value, so each further value of a list gets a label of its own. */
function kubernetesLabels(labels) {
  const valuesOf = (text) => (text.startsWith('[') ? JSON.parse(text) : text.split(','));
  return Object.fromEntries(
    Object.entries(labels).flatMap(([name, text]) =>
      valuesOf(text).map((value, at) => [at === 0 ? name : `sluice/${name}.${at + 1}`, value]),
    ),
  );
}

function consumerOf({ username, labels, plugins = {} }, parent) {
  const metadata = { name: username, labels: labels && kubernetesLabels(labels) };
  const entries = entriesOf(plugins);
  if (entries.some(({ name }) => !CREDENTIAL_TYPES.includes(name))) {
    return resource(`${APISIX}/v2`, 'ApisixConsumer', metadata, { ingressClassName: 'apisix', plugins: entries });
  }
  const credentials = entries.map(({ name, config }) => ({ type: name, config }));
  return resource(`${APISIX}/v1alpha1`, 'Consumer', metadata, { gatewayRef: parent, credentials });
}

/** In Kubernetes, plugins know a consumer as NAMESPACE_NAME. */
function withKubernetesNames(plugins, consumers) {
  const names = new Set(consumers.map(({ username }) => username));
  const rename = (_key, value) => (names.has(value) ? `${NAMESPACE}_${value}` : value);
  return Object.fromEntries(
    Object.entries(plugins).map(([name, config]) => [
      name,
      JSON.parse(JSON.stringify(config), (key, value) =>
        name === 'consumer-restriction' || key === 'anonymous_consumer' ? rename(key, value) : value,
      ),
    ]),
  );
}

function httpRouteWith(rule, parent, name = 'shop') {
  const rules = [{ ...rule, backendRefs: [{ name: 'shop', port: 80 }] }];
  return resource(`${GATEWAY_API}/v1`, 'HTTPRoute', { name }, { parentRefs: [parent], rules });
}

function httpRouteOf(name, { uri = '/*' }, plugins, parent, routeName) {
  const path = uri.endsWith('*')
    ? { type: 'PathPrefix', value: uri.replace(/\/?\*$/, '') || '/' }
    : { type: 'Exact', value: uri };
  const matches = uri === '/*' ? undefined : [{ path }];
  if (plugins.length === 0) return [httpRouteWith({ matches }, parent, routeName)];
  const rule = {
    matches,
    filters: [{ type: 'ExtensionRef', extensionRef: { group: APISIX, kind: 'PluginConfig', name } }],
  };
  return [
    resource(`${APISIX}/v1alpha1`, 'PluginConfig', { name }, { plugins }),
    httpRouteWith(rule, parent, routeName),
  ];
}

/** An HTTPRoute cannot name addresses, so a route with an upstream of its own becomes an ApisixRoute. */
function apisixRouteOf(name, { uri = '/*', upstream: { scheme, tls, nodes } }, plugins) {
  const externalNodes = Object.keys(nodes).map((address) => {
    const [host, port] = address.split(':');
    return { type: 'Domain', name: host, port: Number(port) };
  });
  const http = [{ name: 'all', match: { paths: [uri] }, upstreams: [{ name }], plugins }];
  return [
    resource(`${APISIX}/v2`, 'ApisixUpstream', { name }, { ingressClassName: 'apisix', scheme, tls, externalNodes }),
    resource(`${APISIX}/v2`, 'ApisixRoute', { name: 'shop' }, { ingressClassName: 'apisix', http }),
  ];
}

function tcpRouteOf(name, plugins, parent) {
  const spec = { parentRefs: [parent], rules: [{ backendRefs: [{ name: 'shop', port: 80 }] }] };
  const targetRefs = [{ group: GATEWAY_API, kind: 'TCPRoute', name: 'shop' }];
  return [
    resource(`${APISIX}/v1alpha1`, 'L4RoutePolicy', { name }, { targetRefs, plugins }),
    resource(`${GATEWAY_API}/v1`, 'TCPRoute', { name: 'shop' }, spec),
  ];
}

/** Plugin metadata needs a Gateway that names a GatewayProxy, and a stream route needs one with a TCP listener. */
function gatewayOf({ plugin_metadata: pluginMetadata, stream }) {
  const metadata = { name: 'edge' };
  const gateway = resource(`${GATEWAY_API}/v1`, 'Gateway', metadata, {
    gatewayClassName: 'apisix',
    infrastructure: pluginMetadata && { parametersRef: { group: APISIX, kind: 'GatewayProxy', ...metadata } },
    listeners: [stream ? { name: 'tcp', protocol: 'TCP', port: 9000 } : { name: 'http', protocol: 'HTTP', port: 8080 }],
  });
  if (pluginMetadata) return [resource(`${APISIX}/v1alpha1`, 'GatewayProxy', metadata, { pluginMetadata }), gateway];
  return stream ? [gateway] : [];
}

/** For a Service named `shop`, on the chart's Gateway where that will do. */
export function manifestsOf(name, example) {
  const { route, consumers = [], stream } = example;
  const plugins = entriesOf(withKubernetesNames(route.plugins ?? {}, consumers));
  const gateway = gatewayOf(example);
  const parent = gateway.at(-1)?.metadata ?? CHARTS_GATEWAY;
  const others = (example.other_routes ?? []).flatMap((other) => {
    const otherName = other.uri.slice(1);
    return httpRouteOf(otherName, other, entriesOf(other.plugins ?? {}), parent, otherName);
  });
  const parts = [...gateway, ...consumers.map((consumer) => consumerOf(consumer, parent)), ...others];
  if (stream) return [...parts, ...tcpRouteOf(name, plugins, parent)];
  if (example.gateway_api_rule) return [...parts, httpRouteWith(example.gateway_api_rule, parent)];
  if (plugins.length === 0) return parts;
  return [...parts, ...(route.upstream?.nodes ? apisixRouteOf : httpRouteOf)(name, route, plugins, parent)];
}

/** The objects to PUT, in order, each with its path below /apisix/admin. */
export function adminCallsOf(example) {
  const {
    route,
    other_routes: others = [],
    protos = [],
    consumers = [],
    plugin_metadata: metadata = {},
    stream,
  } = example;
  const upstream = { nodes: { '127.0.0.1:3000': 1 }, ...route.upstream };
  return [
    ...Object.entries(metadata).map(([plugin, body]) => ({ path: `plugin_metadata/${plugin}`, body })),
    ...protos.map(({ id, ...body }) => ({ path: `protos/${id}`, body })),
    ...others.map((other) => ({ path: `routes${other.uri}`, body: { ...other, upstream } })),
    ...consumers.map((body) => ({ path: `consumers/${body.username}`, body })),
    stream
      ? { path: 'stream_routes/shop', body: { ...route, upstream } }
      : { path: 'routes/shop', body: { ...(route.uris === undefined && { uri: '/*' }), ...route, upstream } },
  ];
}

/** JSON in which each part that fits a line stays on one. */
function readableJson(value, indent = '') {
  const line = JSON.stringify(value, null, 1).replace(
    /([[{])\n *|\n *([\]}])|\n */g,
    (_all, open, close) => open ?? close ?? ' ',
  );
  if (typeof value !== 'object' || (indent !== '' && indent.length + line.length <= 80)) return line;
  const inner = `${indent}  `;
  const isList = Array.isArray(value);
  const members = Object.entries(value).map(
    ([key, member]) => inner + (isList ? '' : `${JSON.stringify(key)}: `) + readableJson(member, inner),
  );
  return `${isList ? '[' : '{'}\n${members.join(',\n')}\n${indent}${isList ? ']' : '}'}`;
}

export function curlOf({ path, body }) {
  const quoted = `'${readableJson(body).replaceAll("'", `'\\''`)}'`;
  return `curl -X PUT http://127.0.0.1:9180/apisix/admin/${path} -H "X-API-KEY: $SLUICE_ADMIN_KEY" -d ${quoted}`;
}
