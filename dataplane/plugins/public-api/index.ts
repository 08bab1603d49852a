import { type Application, createRelay, WOLF_ENDPOINTS } from '../../plugin-kit/wolf/index.ts';
import { definePlugin, field, type JsonObject, jsonReply, type PluginContext } from '../../sdk/index.ts';

const BATCH_ENDPOINT = '/apisix/batch-requests';
const NO_ENDPOINT = jsonReply(404, { error_msg: 'public-api has no endpoint for this method and path' });

export const publicApi = definePlugin({
  name: 'public-api',
  priority: 501,
  description: 'Serves the endpoints of batch-requests and wolf-rbac.',
  schema: field.object('The endpoint.', {
    uri: field.choice("The endpoint to serve. By default it is the request's path.", [
      '',
      BATCH_ENDPOINT,
      ...WOLF_ENDPOINTS.keys(),
    ]),
  }),
  // It reads the credentials of wolf-rbac, and has none of its own.
  create({ uri }, context: PluginContext<JsonObject, Application>) {
    const relay = createRelay(context);
    const serveBatch = context.plugin('batch-requests', {}, 'endpoint').beforeProxy;
    return {
      // Not in the access phase, where the limits of a lower priority would not yet have run.
      beforeProxy(exchange) {
        // A wildcard route that was meant for logins does not gain batches.
        if (serveBatch && (uri || exchange.matchedPath) === BATCH_ENDPOINT) return serveBatch(exchange);
        const endpoint = WOLF_ENDPOINTS.get(uri || exchange.path);
        return endpoint?.method === exchange.method ? endpoint.serve(exchange, relay) : NO_ENDPOINT;
      },
    };
  },
});
