import { hostname } from 'node:os';
import {
  batchFields,
  batchLogger,
  batchMetadataSchema,
  compileEntrySettings,
  compileFormats,
  entryFields,
  sendOverTcp,
  sendOverUdp,
} from '../../plugin-kit/logging/index.ts';
import { ConfigError, definePlugin, type Exchange, field } from '../../sdk/index.ts';

/** The facility `syslog` (5) and the severity `info` (6). */
const PRIORITY = 5 * 8 + 6;
const MAX_HOSTNAME_LENGTH = 255;
const OWN_HOSTNAME = hostname();
const ONE_QUEUE = 'No effect: the batches below are the only buffer.';

/** RFC 5424, section 6, with no message id and no structured data. */
function syslogMessage(entry: string, { host }: Exchange): string {
  const source = (host || OWN_HOSTNAME).slice(0, MAX_HOSTNAME_LENGTH);
  return `<${PRIORITY}>1 ${new Date().toISOString()} ${source} apisix ${process.pid} - - ${entry}\n`;
}

export const syslog = definePlugin({
  name: 'syslog',
  priority: 401,
  description: 'Sends a log entry for each request to a syslog server, in batches.',
  stream: true,
  schema: field.object(
    'Where entries go, and what they hold.',
    {
      host: field.text("The server's name or address."),
      port: field.port('Its port.'),
      sock_type: field.choice('The transport.', ['tcp', 'udp'], { default: 'tcp' }),
      tls: field.boolean('Connects with TLS, over TCP.', { default: false }),
      ssl_verify: field.boolean("Checks the server's certificate.", { default: false }),
      timeout: field.integer('Milliseconds for one batch.', { minimum: 1, default: 3000 }),
      flush_limit: field.integer(ONE_QUEUE, { minimum: 1, default: 4096 }),
      drop_limit: field.integer(ONE_QUEUE, { default: 1_048_576 }),
      pool_size: field.integer('No effect: each batch has its own connection.', { minimum: 1, default: 5 }),
      ...entryFields,
      ...batchFields('sys logger'),
    },
    { required: ['host', 'port'] },
  ),
  metadataSchema: batchMetadataSchema,
  check(config, context) {
    if (config.tls && config.sock_type === 'udp') throw new ConfigError('needs sock_type tcp', 'tls');
    compileEntrySettings(config, context);
  },
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    const tls = config.tls ? { verify: config.ssl_verify } : undefined;
    const collector = { host: config.host, port: config.port, timeoutMs: config.timeout, tls };
    return batchLogger(config, context, {
      wrap: syslogMessage,
      send: (messages) =>
        config.sock_type === 'udp'
          ? sendOverUdp(collector, context.dial, messages)
          : sendOverTcp(collector, context.dial, messages.join('')),
    });
  },
});
