import { isDeepStrictEqual } from 'node:util';
import { LogProducer } from '../../plugin-kit/kafka/index.ts';
import {
  batchMetadataSchema,
  BatchQueue,
  compileEntrySettings,
  compileFormats,
  DEFAULT_MAX_PENDING,
  entryHandlers,
  originalRequest,
  type Sink,
} from '../../plugin-kit/logging/index.ts';
import { ConfigError, definePlugin } from '../../sdk/index.ts';
import { messagesOf } from './messages.ts';
import { schema } from './schema.ts';

export const kafkaLogger = definePlugin({
  name: 'kafka-logger',
  priority: 403,
  description: 'Sends a log entry for each request to a Kafka topic, in batches.',
  schema,
  metadataSchema: batchMetadataSchema,
  secretFields: ['brokers.*.sasl_config.password'],
  check(config, context) {
    const credentials = config.brokers?.flatMap((broker) => broker.sasl_config ?? []) ?? [];
    if (credentials.some((each) => !isDeepStrictEqual(each, credentials[0]))) {
      throw new ConfigError('the brokers of one cluster must have the same sasl_config', 'brokers');
    }
    compileEntrySettings(config, context);
  },
  checkMetadata: (metadata, compiler) => void compileFormats(metadata, compiler),
  create(config, context) {
    const producer = new LogProducer(config, context.dial, (entries) => messagesOf(entries, config));
    const sink: Sink = {
      send: (entries) => producer.send(entries),
      release: () => producer.close(),
      maxPending: () =>
        Math.min(context.metadata()?.max_pending_entries ?? DEFAULT_MAX_PENDING, config.producer_max_buffering),
    };
    const queue = new BatchQueue(config, sink, context);
    const render = config.meta_format === 'origin' ? originalRequest : undefined;
    return entryHandlers(config, context, { add: (entry) => queue.add(entry), render });
  },
});
