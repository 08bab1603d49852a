import { definePlugin, field, Slot } from '../../sdk/index.ts';

/** The version of the PROXY header that the backend's connection starts with. */
export const PROXY_HEADER_VERSION = new Slot<1 | 2>();

export const proxyProtocol = definePlugin({
  name: 'proxy-protocol',
  priority: 900,
  description: "Starts a TCP or TLS stream's connection to its backend with a PROXY header that names the client.",
  stream: 'only',
  schema: field.object('Which header the backend reads.', {
    version: field.choice('1 is a line of text, and 2 is binary.', [1, 2], { default: 1 }),
  }),
  create: ({ version }) => ({
    access(exchange) {
      if (exchange.connection.stream !== 'tcp') throw new Error('works only on TCP and TLS stream routes');
      exchange.set(PROXY_HEADER_VERSION, version);
    },
  }),
});
