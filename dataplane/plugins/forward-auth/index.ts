import { checkUrl, failureReporter, noteServiceCaller, resolvedTarget } from '../../plugin-kit/auth/index.ts';
import {
  compileHeaderRemover,
  type Compiler,
  definePlugin,
  type Exchange,
  HeaderList,
  type HttpResponse,
  withinField,
} from '../../sdk/index.ts';
import { type Config, schema } from './schema.ts';

const BODY_HEADERS = ['Content-Type', 'Content-Encoding'];
const CONTROL_CHARACTER = /[\x00-\x08\x0a-\x1f\x7f]/;

export const forwardAuth = definePlugin({
  name: 'forward-auth',
  priority: 2002,
  description: 'Asks another service about each request: a 2xx admits it, and any other answer goes to the client.',
  schema,
  check(config, context) {
    checkUrl('uri', config.uri);
    compileQuestionHeaders(config, context);
  },
  identityHeaders: (config) => config.upstream_headers,
  create(config, context) {
    const http = context.http(config);
    const headersFor = compileQuestionHeaders(config, context);
    const removeForged = compileHeaderRemover(config.upstream_headers);
    const reportFailure = failureReporter(context, 'the authorisation service did not answer');
    const { uri, request_method: method } = config;
    return {
      async access(exchange) {
        const body = method === 'POST' ? await exchange.readBody(config.max_req_body_size) : undefined;
        const headers = headersFor(exchange);
        if (headers === undefined) return { status: config.status_on_error };
        removeForged(exchange.headers);
        let answer: HttpResponse;
        try {
          answer = await http.request(uri, { method, headers, body });
        } catch (error) {
          reportFailure(error);
          noteServiceCaller(exchange, headers, new HeaderList(), []);
          return config.allow_degradation ? undefined : { status: config.status_on_error };
        }
        noteServiceCaller(exchange, headers, answer.headers, config.upstream_headers);
        if (answer.status < 300) return copyHeaders(config.upstream_headers, answer.headers, exchange.headers);
        const refusal = { status: answer.status, headers: new HeaderList(), body: answer.body };
        copyHeaders([...BODY_HEADERS, ...config.client_headers], answer.headers, refusal.headers);
        return refusal;
      },
    };
  },
});

/** Gives undefined when a header cannot hold a value as it is: the service would decide on another value. */
function compileQuestionHeaders(config: Config, compiler: Compiler): (exchange: Exchange) => HeaderList | undefined {
  const copied =
    config.request_method === 'POST' ? [...BODY_HEADERS, ...config.request_headers] : config.request_headers;
  const extra = Object.entries(config.extra_headers ?? {}).map(([name, value]) => ({
    name,
    render: withinField(`extra_headers.${name}`, () => compiler.template(String(value))),
  }));
  return (exchange) => {
    const headers = new HeaderList();
    // The client's first, so that none of them replaces what the gateway vouches for.
    copyHeaders(copied, exchange.headers, headers);
    headers.set('X-Forwarded-Proto', exchange.scheme);
    headers.set('X-Forwarded-Method', exchange.method);
    headers.set('X-Forwarded-Host', exchange.host);
    headers.set('X-Forwarded-Uri', resolvedTarget(exchange));
    headers.set('X-Forwarded-For', exchange.clientAddress);
    for (const { name, render } of extra) {
      const value = render(exchange);
      if (CONTROL_CHARACTER.test(value)) return undefined;
      headers.set(name, value);
    }
    return headers;
  };
}

/** Replaces the headers of those names that `from` has. */
function copyHeaders(names: readonly string[], from: HeaderList, to: HeaderList): void {
  for (const name of names) {
    if (!from.has(name)) continue;
    to.delete(name);
    for (const value of from.getAll(name)) to.append(name, value);
  }
}
