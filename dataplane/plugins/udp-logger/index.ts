import {
  batchFields,
  batchLogger,
  batchMetadataSchema,
  compileEntrySettings,
  compileFormats,
  entryFields,
  jsonArrays,
  MAX_DATAGRAM_BYTES,
  sendOverUdp,
} from '../../plugin-kit/logging/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

export const udpLogger = definePlugin({
  name: 'udp-logger',
  priority: 400,
  description: 'Sends a log entry for each request to a UDP server, in batches.',
  schema: field.object(
    'Where entries go, and what they hold.',
    {
      host: field.text("The server's name or address."),
      port: field.port('Its port.'),
      timeout: field.integer('No effect: nothing waits for the server.', { minimum: 1, default: 3 }),
      ...entryFields,
      ...batchFields('udp logger'),
    },
    { required: ['host', 'port'] },
  ),
  metadataSchema: batchMetadataSchema,
  check: (config, context) => void compileEntrySettings(config, context),
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create: (config, context) =>
    batchLogger(config, context, {
      send(entries) {
        const datagrams = config.batch_max_size === 1 ? entries : jsonArrays(entries, MAX_DATAGRAM_BYTES);
        return sendOverUdp({ host: config.host, port: config.port }, context.dial, datagrams);
      },
    }),
});
