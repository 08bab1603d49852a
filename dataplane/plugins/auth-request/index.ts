import { failureReporter, noteServiceCaller, resolvedTarget, serviceFields } from '../../plugin-kit/auth/index.ts';
import { compileHeaderSetting, headerValues } from '../../plugin-kit/messages/index.ts';
import {
  compileHeaderRemover,
  type Compiler,
  definePlugin,
  type Exchange,
  field,
  HeaderList,
  type Infer,
  type Reply,
  Slot,
  withinField,
} from '../../sdk/index.ts';
import { answerVariables, keepAnswer } from './answer-variables.ts';
import { type Answer, type Ask, cacheField, compileCacheKey, withCache } from './cache.ts';
import { compileSignIn, compileUrl, followsHost, originalUrl, type Render } from './urls.ts';

const FAILURE: Reply = { status: 500 };
const COOKIES = new Slot<string[]>();
const oneWord = { pattern: '^[!-~]+$', expected: 'a URL, without spaces' };

const schema = field.object(
  'The authorisation service, and what follows from its answer.',
  {
    uri: field.text('The URL of the service, which may hold variables; before the path, only `$host`.', oneWord),
    method: field.method('The method of the call, which never has a body.', { default: 'GET' }),
    upstream_headers: field.list(
      "The headers of the service's approval that the backend gets.",
      field.headerName('The name of a header.'),
      { default: [] },
    ),
    set_headers: headerValues(
      'Headers to set on the call. Values may hold variables; an empty one removes the header.',
    ),
    variables: answerVariables,
    signin_uri: field.text('Where a 401 sends the client. It may hold variables.', oneWord),
    signin_parameter: field.text("The query argument of `signin_uri` that gets the request's URL.", {
      pattern: '^[\\w.~-]+$',
      expected: 'the name of a query argument',
      default: 'rd',
    }),
    request_redirect: field.text("X-Auth-Request-Redirect for the service; the request's path when absent.", oneWord),
    always_set_cookie: field.boolean("Passes the service's cookies on with an error response too.", { default: false }),
    cache: cacheField,
    ...serviceFields,
  },
  { required: ['uri'] },
);

type Config = Infer<typeof schema>;

interface Compiled {
  url: Render;
  back: Render;
  signIn: Render | undefined;
  setHeaders(headers: HeaderList, exchange: Exchange): void;
}

function compile(config: Config, compiler: Compiler): Compiled {
  const { uri, request_redirect: back, signin_uri: signIn, signin_parameter: parameter } = config;
  withinField('uri', () => followsHost(uri));
  if (config.cache !== undefined) compileCacheKey(config.cache, compiler);
  return {
    url: withinField('uri', () => compileUrl(uri, compiler)),
    back: back ? withinField('request_redirect', () => compileUrl(back, compiler)) : resolvedTarget,
    signIn: signIn ? withinField('signin_uri', () => compileSignIn(signIn, parameter, compiler)) : undefined,
    setHeaders: withinField('set_headers', () => compileHeaderSetting(config.set_headers ?? {}, compiler)),
  };
}

export const authRequest = definePlugin({
  name: 'auth-request',
  priority: 2003,
  description: "Asks another service about each request, as ingress-nginx's auth-url does.",
  schema,
  check: (config, context) => void compile(config, context),
  identityHeaders: (config) => config.upstream_headers,
  create(config, context) {
    const { url, back, signIn, setHeaders } = compile(config, context);
    const needsKnownHost = followsHost(config.uri);
    const http = context.http(config);
    const removeForged = compileHeaderRemover(config.upstream_headers);
    const reportFailure = failureReporter(context, 'the authorisation service gave no verdict');

    const call: Ask = (exchange, headers) => http.request(url(exchange), { method: config.method, headers });
    const answerTo = config.cache === undefined ? call : withCache(call, config.cache, context);

    async function ask(exchange: Exchange): Promise<Answer> {
      // Or the client would name the service that judges it.
      if (needsKnownHost && exchange.matchedHost === undefined) throw new Error('$host needs a route that has hosts');
      const headers = questionOf(exchange, back(exchange));
      setHeaders(headers, exchange);
      const answer = await answerTo(exchange, headers);
      noteServiceCaller(exchange, headers, answer.headers, config.upstream_headers);
      if (answer.status < 300 || answer.status === 401 || answer.status === 403) return answer;
      throw new Error(`it answered ${answer.status}`);
    }

    function obey({ status, headers }: Answer, exchange: Exchange): Reply | undefined {
      if (config.variables !== undefined) keepAnswer(exchange, config.variables, status, headers);
      if (headers.has('set-cookie')) exchange.set(COOKIES, headers.getAll('set-cookie'));
      if (status === 403) return { status };
      if (status === 401 && signIn) return { status: 302, headers: { Location: signIn(exchange) } };
      if (status === 401) return { status, headers: { 'WWW-Authenticate': headers.getAll('www-authenticate') } };
      removeForged(exchange.headers);
      for (const name of config.upstream_headers) {
        for (const value of headers.getAll(name)) exchange.headers.append(name, value);
      }
      return undefined;
    }

    return {
      async access(exchange) {
        try {
          return obey(await ask(exchange), exchange);
        } catch (error) {
          reportFailure(error);
          return FAILURE;
        }
      },
      headerFilter(exchange, { status, headers }) {
        if (status >= 400 && !config.always_set_cookie) return;
        for (const cookie of exchange.get(COOKIES) ?? []) headers.append('Set-Cookie', cookie);
      },
    };
  },
});

/** Services trust these to describe the request, and the gateway does not write them. */
const removeUnvouched = compileHeaderRemover(['Host', 'X-Original-URI', 'X-Forwarded-Uri', 'X-Forwarded-Method']);

function questionOf(exchange: Exchange, back: string): HeaderList {
  const headers = new HeaderList([...exchange.headers.fields]);
  removeUnvouched(headers);
  headers.set('X-Original-URL', originalUrl(exchange));
  headers.set('X-Original-Method', exchange.method);
  headers.set('X-Real-IP', exchange.clientAddress);
  headers.set('X-Forwarded-For', exchange.clientAddress);
  headers.set('X-Auth-Request-Redirect', back);
  return headers;
}
