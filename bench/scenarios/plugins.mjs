import { consumer, pluginRoute } from '../manifests.mjs';

const key = 'a-key-of-ordinary-length-0123456';

export default {
  description: 'key-auth, limit-count and prometheus in Sluice; the peers stay plain',
  path: '/guarded/item',
  headers: { apikey: key },
  manifests: [
    ...pluginRoute('guarded', [
      { name: 'key-auth' },
      { name: 'limit-count', config: { count: 1_000_000_000, time_window: 60 } },
      { name: 'prometheus' },
    ]),
    consumer('key-auth', { key }),
  ],
};
