import {
  batchFields,
  batchLogger,
  batchMetadataSchema,
  compileEntrySettings,
  compileFormats,
  entryFields,
  sendOverTcp,
} from '../../plugin-kit/logging/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';

export const tcpLogger = definePlugin({
  name: 'tcp-logger',
  priority: 405,
  description: 'Writes a log entry for each request to a TCP server, in batches.',
  schema: field.object(
    'Where entries go, and what they hold.',
    {
      host: field.text("The server's name or address."),
      port: field.port('Its port.'),
      tls: field.boolean('Connects with TLS.', { default: false }),
      tls_options: field.string('The server name for TLS, if it is not `host`.'),
      ssl_verify: field.boolean("Checks the server's certificate.", { default: false }),
      timeout: field.integer('Milliseconds for one batch.', { minimum: 1, default: 1000 }),
      ...entryFields,
      ...batchFields('tcp logger'),
    },
    { required: ['host', 'port'] },
  ),
  metadataSchema: batchMetadataSchema,
  check: (config, context) => void compileEntrySettings(config, context),
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    const tls = config.tls ? { serverName: config.tls_options || undefined, verify: config.ssl_verify } : undefined;
    const collector = { host: config.host, port: config.port, timeoutMs: config.timeout, tls };
    const lineOf = (entries: string[]): string =>
      config.batch_max_size === 1 ? entries[0]! : `[${entries.join(',')}]`;
    return batchLogger(config, context, {
      send: (entries) => sendOverTcp(collector, context.dial, `${lineOf(entries)}\n`),
    });
  },
});
