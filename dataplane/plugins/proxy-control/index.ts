import { definePlugin, field, setRequestBuffering } from '../../sdk/index.ts';

export const proxyControl = definePlugin({
  name: 'proxy-control',
  priority: 21990,
  description: "Reads a request's whole body before a backend is asked, or streams it from its first byte.",
  schema: field.object('How request bodies are passed on.', {
    request_buffering: field.boolean('True always reads the body first, and false never does.', { default: true }),
  }),
  create: ({ request_buffering: enabled }) => ({ rewrite: (exchange) => setRequestBuffering(exchange, enabled) }),
});
