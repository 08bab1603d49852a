import { checkUrl } from '../../plugin-kit/auth/index.ts';
import { BatchQueue } from '../../plugin-kit/logging/index.ts';
import { definePlugin, field } from '../../sdk/index.ts';
import { DESTINATIONS, LEVELS, metadataSchema } from './schema.ts';
import { sinkFor } from './sinks.ts';

const NAME = 'error-log-logger';

export const errorLogLogger = definePlugin({
  name: NAME,
  priority: 1091,
  description: "Sends the gateway's own log to a TCP server, SkyWalking, ClickHouse or Kafka, in batches.",
  schema: field.object('It has no fields, and need not stand on any route: its metadata turns it on.', {}),
  metadataSchema,
  secretFields: ['clickhouse.password', 'kafka.brokers.*.sasl_config.password'],
  // The log speaks of every namespace's routes.
  hostFields: DESTINATIONS,
  checkMetadata({ skywalking, clickhouse }) {
    checkUrl('skywalking.endpoint_addr', skywalking?.endpoint_addr);
    checkUrl('clickhouse.endpoint_addr', clickhouse?.endpoint_addr);
  },
  runInBackground(metadata, context) {
    const sink = { ...sinkFor(metadata, context), maxPending: () => metadata.max_pending_entries };
    const queue = new BatchQueue(metadata, sink, context);
    context.watchLog((level, record) => {
      // Its own complaints about a server that is down would otherwise keep it sending for ever.
      if (level >= LEVELS[metadata.level] && record.plugin !== NAME) queue.add(JSON.stringify(record));
    });
  },
  create: () => ({}),
});
