import {
  compilePathTemplate,
  compileRegexUri,
  completePathEncoding,
  joinQueries,
  splitTarget,
} from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  ConfigError,
  definePlugin,
  type Exchange,
  field,
  type Infer,
  type Reply,
  withinField,
} from '../../sdk/index.ts';

type Destination = (exchange: Exchange) => [path: string, query: string] | undefined;

/** APISIX's default pair of ports. */
const HTTP_PORT = 9080;
const HTTPS_PORT = 9443;

const schema = field.object(
  'Where the client is sent.',
  {
    uri: field.text('The Location, which may hold variables.'),
    regex_uri: field.list(
      'A pattern and the Location that replaces its match in the path. A request that does not match goes on.',
      field.string('A pattern or a replacement.'),
      { minItems: 2, maxItems: 2 },
    ),
    http_to_https: field.boolean('Sends plain requests to the same URL on HTTPS: 301 for GET and HEAD, else 308.'),
    ret_code: field.status('The status for `uri` and `regex_uri`.', { default: 302 }),
    encode_uri: field.boolean("Percent-encodes the Location's path.", { default: false }),
    append_query_string: field.boolean("Adds the request's query to the Location.", { default: false }),
  },
  field.exactlyOne('uri', 'regex_uri', 'http_to_https'),
);

type Config = Infer<typeof schema>;

/** Browsers read a backslash as a slash, so `/\host` from a client would lead to that host. */
const withoutBackslashes = (text: string): string => text.replaceAll('\\', '%5C');

/** A Location that is meant as a path must not start with two slashes, which would name another host. */
function hostKeeper(configured: string): (location: string) => string {
  const isPath = /^(?:\/(?!\/)|\$\{?(?:request_)?uri\b)/.test(configured);
  return (location) => (isPath ? location.replace(/^\/[/\t]+/, '/') : location);
}

function compileDestination({ uri, regex_uri: pair }: Config, compiler: Compiler): Destination | undefined {
  if (uri !== undefined) {
    // Here, unlike in other plugins, APISIX keeps the backslash of `\$`.
    const render = withinField('uri', () =>
      compilePathTemplate(uri.replaceAll('\\$', '\\\\$'), compiler, withoutBackslashes),
    );
    const keepHost = hostKeeper(uri);
    return (exchange) => splitTarget(keepHost(render(exchange)));
  }
  if (pair === undefined) return undefined;
  const rewrite = withinField('regex_uri', () => compileRegexUri(pair, { decoded: true }));
  // What a group took from the path may start with two slashes too.
  const keepHost = hostKeeper(pair[1]!.replace(/^\$/, '/'));
  return (exchange) => {
    const target = rewrite(exchange.path, exchange);
    if (target === undefined) return undefined;
    const path = withoutBackslashes(target[0]).replace(/[?#]/g, encodeURIComponent);
    return [keepHost(path), target[1]];
  };
}

function toHttps(exchange: Exchange, configuredPort: number | undefined): Reply | undefined {
  // The gateway writes this header itself, unless a trusted proxy did.
  if ((exchange.headers.get('x-forwarded-proto') ?? exchange.scheme) === 'https') return undefined;
  const { method, connection } = exchange;
  const port = configuredPort ?? (connection.localPort === HTTP_PORT ? HTTPS_PORT : 443);
  const address = connection.localAddress.includes(':') ? `[${connection.localAddress}]` : connection.localAddress;
  const target = Buffer.from(exchange.target, 'latin1').toString();
  return {
    status: method === 'GET' || method === 'HEAD' ? 301 : 308,
    headers: { Location: `https://${exchange.host || address}${port === 443 ? '' : `:${port}`}${target}` },
  };
}

export const redirect = definePlugin({
  name: 'redirect',
  priority: 900,
  description: 'Answers with a redirect to another URL, or to HTTPS.',
  schema,
  metadataSchema: field.object('Settings for every redirect.', {
    https_port: field.port('The port for `http_to_https`. When absent: 9443 for a request to port 9080, else 443.'),
  }),
  check(config, context) {
    compileDestination(config, context);
    if (config.http_to_https && config.append_query_string) {
      throw new ConfigError('cannot go with http_to_https, which keeps the query already', 'append_query_string');
    }
  },
  create(config, context) {
    if (config.http_to_https) return { rewrite: (exchange) => toHttps(exchange, context.metadata()?.https_port) };
    const destinationOf = compileDestination(config, context);
    if (destinationOf === undefined) return {};
    return {
      rewrite(exchange) {
        const destination = destinationOf(exchange);
        if (destination === undefined) return undefined;
        const path = config.encode_uri ? completePathEncoding(destination[0]) : destination[0];
        const query = joinQueries(destination[1], config.append_query_string ? exchange.query : '');
        return { status: config.ret_code, headers: { Location: query === '' ? path : `${path}?${query}` } };
      },
    };
  },
});
