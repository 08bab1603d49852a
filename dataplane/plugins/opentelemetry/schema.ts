import { field, type Infer } from '../../sdk/index.ts';

const ROOT_SAMPLERS = ['always_on', 'always_off', 'trace_id_ratio'] as const;
const fraction = field.number('The share that `trace_id_ratio` samples.', { minimum: 0, maximum: 1, default: 0 });

const root = field.object(
  'What `parent_base` does with a request that has no parent.',
  {
    name: field.choice('The strategy.', ROOT_SAMPLERS, { default: 'always_off' }),
    options: field.object('Its settings.', { fraction }, { default: {} }),
  },
  { default: {} },
);

export const schema = field.object('Which requests are traced, and what their spans hold.', {
  sampler: field.object(
    'Which requests are traced.',
    {
      name: field.choice(
        "The strategy; `parent_base` follows the caller's choice.",
        [...ROOT_SAMPLERS, 'parent_base'],
        {
          default: 'always_off',
        },
      ),
      options: field.object('Its settings.', { fraction, root }, { default: {} }),
    },
    { default: {} },
  ),
  additional_attributes: field.texts('Variables that become attributes, read when the request ends.'),
  additional_header_prefix_attributes: field.texts('Request headers that become attributes. `x-a-*` is a prefix.'),
});

export type SamplerConfig = Infer<typeof schema>['sampler'] | Infer<typeof root>;

export type Config = Infer<typeof schema>;

export const metadataSchema = field.object('Where spans go.', {
  trace_id_source: field.choice(
    "A new trace's id; `x-request-id` uses that header if it is a UUID or 32 hex digits.",
    ['random', 'x-request-id'],
    { default: 'random' },
  ),
  resource: field.map(
    'Attributes of the gateway. `service.name` is `sluice` unless set.',
    field.anything({ type: ['string', 'number', 'boolean'] }),
  ),
  collector: field.object(
    'The OTLP/HTTP receiver.',
    {
      address: field.text('`host:port` or a URL; `/v1/traces` is appended.', { default: '127.0.0.1:4318' }),
      request_timeout: field.number('Seconds for one export.', { exclusiveMinimum: 0, default: 3 }),
      request_headers: field.headers('Headers of each export.'),
    },
    { default: {} },
  ),
  batch_span_processor: field.object(
    'How spans are batched.',
    {
      max_queue_size: field.integer(
        'New spans are dropped while this many wait. A batch is tried for five minutes while the collector is down or answers 429, 502, 503 or 504.',
        { minimum: 1, default: 2048 },
      ),
      max_export_batch_size: field.integer('The most spans in one export.', { minimum: 1, default: 256 }),
      batch_timeout: field.number('Seconds that a batch waits to fill.', { exclusiveMinimum: 0, default: 5 }),
      inactive_timeout: field.number('No effect: `batch_timeout` is kept exactly.'),
      drop_on_queue_full: field.boolean('No effect: no request ever waits for room.'),
    },
    { default: {} },
  ),
  set_ngx_var: field.boolean(
    'Sets the variables `opentelemetry_trace_id`, `opentelemetry_span_id` and `opentelemetry_context_traceparent`.',
    { default: false },
  ),
});

export type Metadata = Infer<typeof metadataSchema>;

export function tracesUrl({ collector: { address } }: Metadata): string {
  return `${/^https?:\/\//.test(address) ? '' : 'http://'}${address.replace(/\/$/, '')}/v1/traces`;
}
