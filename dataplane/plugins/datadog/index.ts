import {
  batchFields,
  BatchQueue,
  DEFAULT_MAX_PENDING,
  latenciesOf,
  sendOverUdp,
} from '../../plugin-kit/logging/index.ts';
import { definePlugin, type Exchange, field, type Infer, readWithSchema } from '../../sdk/index.ts';

const MAX_TAG_LENGTH = 200;
/** What would end a tag, a field or a line. */
const SEPARATORS = /[,|#\s]/g;

const tag = field.string({
  pattern: '^[^,|#\\s]+$',
  maxLength: MAX_TAG_LENGTH,
  expected: 'a tag without spaces, commas, | or #',
});

const schema = field.object('The tags.', {
  prefer_name: field.boolean('Tags name the route and service by name, if they have one, and not by id.', {
    default: true,
  }),
  include_path: field.boolean("Adds the tag `path`, with the route's pattern.", { default: false }),
  include_method: field.boolean('Adds the tag `method`.', { default: false }),
  constant_tags: field.list("More tags for this route's metrics.", tag, { default: [] }),
  ...batchFields('datadog'),
});

const metadataSchema = field.object('The agent.', {
  host: field.text("The agent's name or address.", { default: '127.0.0.1' }),
  port: field.port('Its DogStatsD port.', { default: 8125 }),
  namespace: field.string("The start of each metric's name.", {
    pattern: '^[\\w.-]*$',
    expected: 'letters, digits, dots, - and _',
    default: 'apisix',
  }),
  constant_tags: field.list('Tags for every metric.', tag, { default: ['source:apisix'] }),
  max_pending_entries: field.integer('Requests go uncounted while this many wait in a queue.', {
    minimum: 1,
    default: DEFAULT_MAX_PENDING,
  }),
});

type Metadata = Infer<typeof metadataSchema>;

function requestTags(exchange: Exchange, config: Infer<typeof schema>): string[] {
  const { route, identity, response, attempts } = exchange;
  const values = {
    route_name: (config.prefer_name && route?.config.name) || route?.config.id,
    path: config.include_path ? exchange.matchedPath : undefined,
    method: config.include_method ? exchange.method : undefined,
    service_name: (config.prefer_name && route?.service?.name) || route?.config.service_id,
    consumer: identity?.consumer.username,
    balancer_ip: attempts.at(-1)?.address.replace(/^\[|\]?:\d+$/g, ''),
    response_status: response!.status,
    response_status_class: `${Math.floor(response!.status / 100)}xx`,
    scheme: exchange.upstream?.config && (exchange.upstream.config.scheme ?? 'http'),
  };
  return Object.entries(values).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}:${value}`.replace(SEPARATORS, '_').slice(0, MAX_TAG_LENGTH),
  );
}

/** One request's metrics, a line each. */
function datagramOf(exchange: Exchange, namespace: string, tags: string[]): string {
  const { total, upstream, gateway } = latenciesOf(exchange);
  const metrics = [
    'request.counter:1|c',
    `request.latency:${total}|h`,
    ...(upstream === undefined ? [] : [`upstream.latency:${upstream.toFixed(3)}|h`]),
    `apisix.latency:${gateway.toFixed(3)}|h`,
    `ingress.size:${exchange.bytesReceived}|ms`,
    `egress.size:${exchange.bytesSent}|ms`,
  ];
  const suffix = `|#${tags.join(',')}`;
  return metrics.map((metric) => `${namespace && `${namespace}.`}${metric}${suffix}`).join('\n');
}

export const datadog = definePlugin({
  name: 'datadog',
  priority: 495,
  description: "Sends each request's metrics to a Datadog agent, over DogStatsD.",
  schema,
  metadataSchema,
  create(config, context) {
    const defaults = readWithSchema<Metadata>(metadataSchema, {});
    const agent = (): Metadata => context.metadata() ?? defaults;
    const queue = new BatchQueue(
      config,
      {
        send: (datagrams) => sendOverUdp(agent(), context.dial, datagrams),
        maxPending: () => agent().max_pending_entries,
      },
      context,
    );
    return {
      log(exchange) {
        const { namespace, constant_tags: shared } = agent();
        queue.add(
          datagramOf(exchange, namespace, [...shared, ...config.constant_tags, ...requestTags(exchange, config)]),
        );
      },
    };
  },
});
