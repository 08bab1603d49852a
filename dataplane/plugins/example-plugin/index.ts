import { definePlugin, field, type Infer, type UpstreamConfig, withinField } from '../../sdk/index.ts';

function upstreamOf({ ip, port = 80 }: Config): UpstreamConfig | undefined {
  return ip === undefined ? undefined : { nodes: [{ host: ip, port, weight: 1 }] };
}

const schema = field.object(
  'Sample fields, and an address.',
  {
    i: field.number('A sample number, which is only checked.', { minimum: 0 }),
    s: field.string('A sample string, which is only checked.'),
    t: field.anything('A sample list, which is only checked.', { type: 'array', minItems: 1 }),
    ip: field.text("Where requests go in place of the route's upstream."),
    port: field.port('The port at `ip`; 80 when absent.'),
  },
  { required: ['i'] },
);

type Config = Infer<typeof schema>;

export const examplePlugin = definePlugin({
  name: 'example-plugin',
  priority: 0,
  description: "APISIX's sample plugin, which can send requests to one fixed address.",
  schema,
  metadataSchema: field.object(
    'Sample metadata, which is only checked.',
    { ikey: field.number('A sample number.', { minimum: 0 }), skey: field.string('A sample string.') },
    { required: ['ikey', 'skey'] },
  ),
  check(config, context) {
    const upstream = upstreamOf(config);
    if (upstream !== undefined) withinField('ip', () => context.upstream(upstream));
  },
  create(config, context) {
    const upstream = upstreamOf(config);
    if (upstream === undefined) return {};
    const handle = context.upstream(upstream);
    return { access: (exchange) => void (exchange.upstream = handle) };
  },
});
