import { startBackend } from '../../../support/backend.ts';
import { request } from '../../../support/client.ts';
import { ofClass, startLive } from '../apisix/live.ts';
import { resource } from '../resources.ts';

export const APISIX = 'apisix.apache.org';

export const entries = (plugins) =>
  Object.entries(plugins).map(([name, { secretRef, ...config }]) => ({ name, enable: true, config, secretRef }));

export const consumer = (path, plugins = {}, metadata = {}) =>
  ofClass(
    'ApisixConsumer',
    path,
    { authParameter: { keyAuth: { value: { key: path } } }, plugins: entries(plugins) },
    metadata,
  );

/** Sends `/NAMESPACE` to the namespace's own backend. */
export function route(path, plugins = {}, rule = {}, metadata = {}) {
  const match = { paths: [`/${path.split('/')[0]}`] };
  const http = [{ name: 'all', match, upstreams: [{ name: 'web' }], plugins: entries(plugins), ...rule }];
  return ofClass('ApisixRoute', path, { http }, metadata);
}

export const grant = (path, from, to) => resource('ReferenceGrant', path, { spec: { from: [from], to: [to] } });

/** The Gateway `edge/public`, and for each namespace a backend that echoes, and a Secret `token` for proxy-rewrite. */
export async function startTenants(options = {}) {
  const live = await startLive({ protocol: 'HTTP', port: 80, allowedRoutes: { namespaces: { from: 'All' } } }, options);
  const ports = {};
  for (const namespace of ['a', 'b', 'edge']) {
    const { port } = await startBackend({ name: namespace });
    ports[namespace] = port;
    await live.apply(
      ofClass('ApisixUpstream', `${namespace}/web`, { externalNodes: [{ type: 'Domain', name: '127.0.0.1', port }] }),
      resource('Service', `${namespace}/site`, {
        spec: { type: 'ExternalName', externalName: '127.0.0.1', ports: [{ name: 'http', port }] },
      }),
      resource('Secret', `${namespace}/token`, { stringData: { 'headers.set.X-Token': SECRETS[namespace] } }),
    );
  }
  const ask = (path, headers = {}) => request(`http://127.0.0.1:${live.port}${path}`, { headers });
  return { ...live, ports, ask, statusFor: async (path, apikey = '') => (await ask(path, { apikey })).status };
}

/** Numbers, so that they could also leak as a limit's count. */
export const SECRETS = { a: '710000017', b: '820000028', edge: '930000039' };
export const SENDS_SECRET = { 'proxy-rewrite': { secretRef: 'token' } };
