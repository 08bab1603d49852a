import { definePlugin, field, setResponseBuffering } from '../../sdk/index.ts';

export const proxyBuffering = definePlugin({
  name: 'proxy-buffering',
  priority: 21991,
  description: 'Reads responses ahead of slow clients, so that they do not keep a backend busy.',
  schema: field.object('How responses are passed on.', {
    disable_proxy_buffering: field.boolean('Reads only as fast as the client does, as without this plugin.', {
      default: false,
    }),
  }),
  create: ({ disable_proxy_buffering: disabled }) => ({
    rewrite: (exchange) => setResponseBuffering(exchange, !disabled),
  }),
});
