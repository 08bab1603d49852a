import { ConfigError, definePlugin, type Exchange, type ResponseHead } from '../../sdk/index.ts';
import { ResponseCache } from './cache.ts';
import { compileKeys } from './keys.ts';
import { schema } from './schema.ts';

function hideCacheHeaders(_exchange: Exchange, { headers }: ResponseHead): void {
  headers.delete('cache-control');
  headers.delete('expires');
}

export const proxyCache = definePlugin({
  name: 'proxy-cache',
  priority: 1085,
  description: "Keeps backends' responses in memory, and answers later requests with them.",
  schema,
  check(config, context) {
    compileKeys(config, context);
    const index = config.cache_http_status.findIndex((status) => status === 206 || status === 304);
    if (index !== -1)
      throw new ConfigError('is not a whole response, so it cannot be kept', `cache_http_status[${index}]`);
  },
  create(config, context) {
    const cache = new ResponseCache(config, context);
    return {
      // After every access check: those of global rules, the route, the consumer and the chosen backend.
      beforeProxy: (exchange) => cache.serve(exchange),
      headerFilter: config.hide_cache_headers ? hideCacheHeaders : undefined,
      log: (exchange) => cache.release(exchange),
    };
  },
});
