import { brokerSchema } from '../../plugin-kit/kafka/index.ts';
import { batchFields, clickHouseFields, DEFAULT_MAX_PENDING } from '../../plugin-kit/logging/index.ts';
import { field, type Infer } from '../../sdk/index.ts';

/** nginx's levels, as the numbers of the gateway's log. */
export const LEVELS = {
  STDERR: 60,
  EMERG: 60,
  ALERT: 60,
  CRIT: 60,
  ERR: 50,
  ERROR: 50,
  WARN: 40,
  NOTICE: 30,
  INFO: 30,
  DEBUG: 0,
};

export const DESTINATIONS = ['tcp', 'skywalking', 'clickhouse', 'kafka', 'host'];

const tcpFields = {
  host: field.text("The server's name or address."),
  port: field.port('Its port.'),
  tls: field.boolean('Connects with TLS.', { default: false }),
  tls_server_name: field.text('The server name for TLS, if it is not `host`.'),
  ssl_verify: field.boolean("Checks the server's certificate.", { default: false }),
};

export const metadataSchema = field.object(
  'Where lines go.',
  {
    tcp: field.object('A TCP server, which gets a line of JSON for each.', tcpFields, { required: ['host', 'port'] }),
    skywalking: field.object("SkyWalking's log API.", {
      endpoint_addr: field.httpUrl('Where lines are posted.', { default: 'http://127.0.0.1:12900/v3/logs' }),
      service_name: field.string('The service.', { default: 'APISIX' }),
      service_instance_name: field.string("The instance. `$hostname` is the host's name.", {
        default: 'APISIX Service Instance',
      }),
    }),
    clickhouse: field.object(
      'A ClickHouse table that has a column `data`.',
      { endpoint_addr: field.httpUrl('The server.', { default: 'http://127.0.0.1:8123' }), ...clickHouseFields },
      { required: ['database', 'logtable'] },
    ),
    kafka: field.object(
      'A Kafka topic, which gets a message for each line.',
      {
        brokers: field.list('The brokers to ask first.', brokerSchema, { minItems: 1 }),
        tls: field.object('Turns TLS on.', {
          verify: field.boolean("Checks the brokers' certificates.", { default: false }),
        }),
        kafka_topic: field.text('The topic.'),
        key: field.string('The key of every message.'),
        required_acks: field.choice('Wait for nobody (0), the leader (1), or every replica in sync (-1).', [0, 1, -1], {
          default: 1,
        }),
        meta_refresh_interval: field.integer("Seconds that the cluster's layout is kept.", { minimum: 1, default: 30 }),
      },
      { required: ['brokers', 'kafka_topic'] },
    ),
    ...tcpFields,
    host: field.text('With the next four fields, the older way to write `tcp`.'),
    level: field.choice('The least level that is sent.', Object.keys(LEVELS) as (keyof typeof LEVELS)[], {
      default: 'WARN',
    }),
    timeout: field.integer('Seconds for one batch.', { minimum: 1, default: 3 }),
    keepalive: field.integer('Seconds that an idle HTTP connection is kept.', { minimum: 1, default: 30 }),
    ...batchFields('error-log-logger'),
    inactive_timeout: field.integer('Or after this many seconds without a new entry.', { minimum: 1, default: 3 }),
    max_pending_entries: field.integer('New lines are dropped while this many wait.', {
      minimum: 1,
      default: DEFAULT_MAX_PENDING,
    }),
  },
  field.exactlyOne('tcp', 'skywalking', 'clickhouse', 'kafka', ['host', 'port']),
);

export type Metadata = Infer<typeof metadataSchema>;
