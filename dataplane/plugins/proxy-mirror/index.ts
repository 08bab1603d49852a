import { completePathEncoding } from '../../plugin-kit/messages/index.ts';
import { definePlugin, field, type Infer, mirrorRequest, type UpstreamConfig, withinField } from '../../sdk/index.ts';

const ORIGIN = '^(https?|grpcs?)://(?:\\[([0-9A-Fa-f:.]+)\\]|([0-9A-Za-z._-]+))(?::(\\d{1,5}))?$';

const schema = field.object(
  'Where the copies go.',
  {
    host: field.string("The mirror's scheme, host and port.", {
      pattern: ORIGIN,
      expected: 'an http, https, grpc or grpcs URL without a path',
    }),
    path: field.string("The path at the mirror; the request's own when absent.", {
      pattern: '^/[^?&]*$',
      expected: 'a path that starts with / and has no query',
    }),
    path_concat_mode: field.choice("Whether `path` replaces the request's, or goes before it.", ['replace', 'prefix'], {
      default: 'replace',
    }),
    host_header: field.text("The Host of the copy; that of the backend's request when absent.", {
      pattern: '^[!-~]+$',
    }),
    request_body: field.boolean("Whether the copy has the request's body.", { default: true }),
    sample_ratio: field.number('The share of requests that is copied.', { minimum: 0.00001, maximum: 1, default: 1 }),
  },
  { required: ['host'] },
);

type Config = Infer<typeof schema>;

function upstreamOf({ host: origin }: Config): UpstreamConfig {
  const [, scheme, v6, name, port] = new RegExp(ORIGIN).exec(origin)!;
  return {
    scheme: scheme as UpstreamConfig['scheme'],
    nodes: [{ host: name ?? `[${v6}]`, port: Number(port ?? (scheme!.endsWith('s') ? 443 : 80)), weight: 1 }],
  };
}

export const proxyMirror = definePlugin({
  name: 'proxy-mirror',
  priority: 1010,
  description: 'Sends a copy of each request to a second service, and ignores its answer.',
  schema,
  check: (config, context) => withinField('host', () => context.upstream(upstreamOf(config))),
  create(config, context) {
    const upstream = context.upstream(upstreamOf(config));
    const ownPath = completePathEncoding(config.path ?? '');
    const replaces = ownPath !== '' && config.path_concat_mode === 'replace';
    return {
      rewrite(exchange) {
        if (Math.random() >= config.sample_ratio) return;
        const path = replaces ? ownPath : ownPath + exchange.upstreamPath;
        mirrorRequest(exchange, upstream, {
          path,
          query: exchange.query,
          host: config.host_header,
          dropsBody: !config.request_body,
        });
      },
    };
  },
});
