import { STATUS_CODES } from 'node:http';
import { failureReporter } from '../../plugin-kit/auth/index.ts';
import { compileHeaderSetting, headerValues } from '../../plugin-kit/messages/index.ts';
import {
  definePlugin,
  type Exchange,
  field,
  HeaderList,
  interceptResponse,
  type Reply,
  type ResponseHead,
  withinField,
} from '../../sdk/index.ts';

const TIMEOUT_MS = 10_000;
/** These tell the client what to do next, whatever the page looks like. */
const KEPT_HEADERS = ['WWW-Authenticate', 'Retry-After', 'Allow'];

const schema = field.object(
  'Which responses are replaced, and by what.',
  {
    codes: field.list('The statuses to replace.', field.status('A status.', { minimum: 300 }), { minItems: 1 }),
    upstream_id: field.reference('The upstream that makes the pages. Without it, a page is a line of plain text.'),
    headers: headerValues('Further headers for that upstream. Values may hold variables.'),
  },
  { required: ['codes'] },
);

function withKeptHeaders(headers: HeaderList, original: ResponseHead): HeaderList {
  for (const name of KEPT_HEADERS) {
    if (!headers.has(name)) for (const value of original.headers.getAll(name)) headers.append(name, value);
  }
  return headers;
}

function plainPage(original: ResponseHead): Reply {
  const { status } = original;
  return {
    status,
    headers: withKeptHeaders(new HeaderList(), original),
    body: `${status} ${STATUS_CODES[status] ?? 'Error'}\n`,
  };
}

export const customErrors = definePlugin({
  name: 'custom-errors',
  priority: 24000,
  description: 'Replaces error responses with pages from another upstream.',
  schema,
  check(config, context) {
    if (config.upstream_id !== undefined) context.upstreamById(config.upstream_id);
    withinField('headers', () => compileHeaderSetting(config.headers ?? {}, context));
  },
  create(config, context) {
    const codes = new Set(config.codes);
    const upstream = config.upstream_id === undefined ? undefined : context.upstreamById(config.upstream_id);
    const setHeaders = compileHeaderSetting(config.headers ?? {}, context);
    const reportFailure = failureReporter(context, 'the upstream for error pages gave none');

    async function pageFor(exchange: Exchange, original: ResponseHead): Promise<Reply> {
      if (upstream === undefined) return plainPage(original);
      const headers = HeaderList.from({
        'X-Code': original.status,
        'X-Format': exchange.headers.get('accept'),
        'X-Original-URI': exchange.target,
        'X-Request-ID': exchange.headers.get('x-request-id'),
        'X-Forwarded-For': exchange.clientAddress,
        Accept: exchange.headers.get('accept'),
        'Accept-Language': exchange.headers.get('accept-language'),
      });
      setHeaders(headers, exchange);
      const host = exchange.headers.get('host') ?? exchange.host;
      try {
        const page = await context.callUpstream(upstream, exchange, {
          method: 'GET',
          host,
          path: '/',
          headers,
          timeoutMs: TIMEOUT_MS,
        });
        return { status: page.status, headers: withKeptHeaders(page.headers, original), body: page.body };
      } catch (error) {
        if (!exchange.signal.aborted) reportFailure(error);
        return plainPage(original);
      }
    }

    const intercept = (exchange: Exchange, response: ResponseHead): Promise<Reply> | undefined =>
      codes.has(response.status) ? pageFor(exchange, response) : undefined;
    return { rewrite: (exchange) => interceptResponse(exchange, intercept) };
  },
});
