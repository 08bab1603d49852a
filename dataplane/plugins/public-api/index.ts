import { type Application, createRelay, WOLF_ENDPOINTS } from '../../plugin-kit/wolf/index.ts';
import { definePlugin, field, type JsonObject, jsonReply, type PluginContext } from '../../sdk/index.ts';

const NO_ENDPOINT = jsonReply(404, { error_msg: 'public-api has no endpoint for this method and path' });

export const publicApi = definePlugin({
  name: 'public-api',
  priority: 501,
  description: "Serves wolf-rbac's endpoints for logging in, changing a password and reading the user.",
  schema: field.object('The endpoint.', {
    uri: field.choice("The endpoint to serve. By default it is the request's path.", ['', ...WOLF_ENDPOINTS.keys()]),
  }),
  // It reads the credentials of wolf-rbac, and has none of its own.
  create({ uri }, context: PluginContext<JsonObject, Application>) {
    const relay = createRelay(context);
    return {
      // Not in the access phase, where the limits of a lower priority would not yet have run.
      beforeProxy(exchange) {
        const endpoint = WOLF_ENDPOINTS.get(uri || exchange.path);
        return endpoint?.method === exchange.method ? endpoint.serve(exchange, relay) : NO_ENDPOINT;
      },
    };
  },
});
