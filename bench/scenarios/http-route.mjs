import { httpRoute } from '../manifests.mjs';

export default {
  description: 'a header match, a header modifier and two weighted backends in Sluice; the peers stay plain',
  path: '/shop/item',
  headers: { 'X-Env': 'live' },
  manifests: [
    httpRoute('shop', {
      matches: [{ path: { type: 'PathPrefix', value: '/shop' }, headers: [{ name: 'X-Env', value: 'live' }] }],
      filters: [{ type: 'RequestHeaderModifier', requestHeaderModifier: { set: [{ name: 'X-Team', value: 'shop' }] } }],
      backendRefs: [
        { name: 'backend', port: 80, weight: 9 },
        { name: 'canary', port: 80, weight: 1 },
      ],
    }),
  ],
};
