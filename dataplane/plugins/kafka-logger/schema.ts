import { brokerSchema } from '../../plugin-kit/kafka/index.ts';
import { batchFields, entryFields } from '../../plugin-kit/logging/index.ts';
import { field, type Infer } from '../../sdk/index.ts';

const ONE_QUEUE = 'No effect: the batches above are the only ones.';

export const schema = field.object(
  'Where entries go, and what they hold.',
  {
    brokers: field.list('The brokers to ask first.', brokerSchema, { minItems: 1 }),
    broker_list: field.map('The same as a map of host to port.', field.port('A port.'), { minProperties: 1 }),
    tls: field.object('Turns TLS on.', {
      verify: field.boolean("Checks the brokers' certificates.", { default: false }),
    }),
    kafka_topic: field.string('The topic.', { pattern: '^[\\w.-]{1,249}$', expected: 'the name of a Kafka topic' }),
    key: field.string('The key of every message, which picks its partition. Without it they take turns.'),
    required_acks: field.choice('Wait for the leader (1), or for every replica in sync (-1).', [1, -1], { default: 1 }),
    timeout: field.integer('Seconds for one request to a broker.', { minimum: 1, default: 3 }),
    meta_format: field.choice('An entry is JSON, or the request as HTTP text.', ['default', 'origin'], {
      default: 'default',
    }),
    meta_refresh_interval: field.integer("Seconds that the cluster's layout is kept.", { minimum: 1, default: 30 }),
    ...entryFields,
    ...batchFields('kafka logger'),
    producer_batch_size: field.integer('A batch of more bytes is split over several messages.', {
      minimum: 0,
      default: 1_048_576,
    }),
    producer_max_buffering: field.integer('The most entries that wait, if below `max_pending_entries`.', {
      minimum: 1,
      default: 50_000,
    }),
    producer_type: field.choice('No effect: no request ever waits for Kafka.', ['async', 'sync'], { default: 'async' }),
    producer_batch_num: field.integer(ONE_QUEUE, { minimum: 1, default: 200 }),
    producer_time_linger: field.integer(ONE_QUEUE, { minimum: 1, default: 1 }),
    cluster_name: field.integer('No effect: each logger has its own connections.', { minimum: 1, default: 1 }),
    api_version: field.choice('No effect: the version is agreed with the broker.', [0, 1, 2], { default: 1 }),
  },
  { required: ['kafka_topic'], ...field.exactlyOne('brokers', 'broker_list') },
);

export type Config = Infer<typeof schema>;
