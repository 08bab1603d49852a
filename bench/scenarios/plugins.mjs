import { httpRoute } from '../manifests.mjs';

const apiVersion = 'apisix.apache.org/v1alpha1';
const extensionRef = { group: 'apisix.apache.org', kind: 'PluginConfig', name: 'guarded' };
const key = 'a-key-of-ordinary-length-0123456';

export default {
  description: 'key-auth, limit-count and prometheus in Sluice; the peers stay plain',
  path: '/guarded/item',
  headers: { apikey: key },
  manifests: [
    httpRoute('guarded', { filters: [{ type: 'ExtensionRef', extensionRef }] }),
    {
      apiVersion,
      kind: 'PluginConfig',
      metadata: { name: 'guarded' },
      spec: {
        plugins: [
          { name: 'key-auth' },
          { name: 'limit-count', config: { count: 1_000_000_000, time_window: 60 } },
          { name: 'prometheus' },
        ],
      },
    },
    {
      apiVersion,
      kind: 'Consumer',
      metadata: { name: 'caller' },
      spec: { gatewayRef: { name: 'apisix' }, credentials: [{ type: 'key-auth', name: 'key', config: { key } }] },
    },
  ],
};
