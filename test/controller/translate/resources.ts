import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';

/** Translation reads a resource by its kind alone, so these leave the API version empty. */
export const resource = (kind, path, body, metadata = {}) => {
  const [name, namespace] = path.split('/').reverse();
  return { apiVersion: '', kind, metadata: { name, namespace, ...metadata }, ...body };
};

export const gatewayClass = (controllerName = DEFAULT_CONTROLLER_NAME) =>
  resource('GatewayClass', 'sluice', { spec: { controllerName } });

export const gateway = (path, listeners = [{ name: 'http', protocol: 'HTTP', port: 80 }], metadata = {}) =>
  resource('Gateway', path, { spec: { gatewayClassName: 'sluice', listeners } }, metadata);

export const service = (path) => resource('Service', path, { spec: { ports: [{ name: 'http', port: 80 }] } });

export const slice = (path, serviceName, addresses, port = 8080) =>
  resource(
    'EndpointSlice',
    path,
    { ports: [{ name: 'http', port }], endpoints: addresses.map((address) => ({ addresses: [address] })) },
    { labels: { 'kubernetes.io/service-name': serviceName } },
  );

export const route = (path, rules, spec = {}, metadata = {}) =>
  resource('HTTPRoute', path, { spec: { parentRefs: [{ name: 'edge' }], rules, ...spec } }, metadata);

export const extensionRef = (name) => ({
  type: 'ExtensionRef',
  extensionRef: { group: 'apisix.apache.org', kind: 'PluginConfig', name },
});
