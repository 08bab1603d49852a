import { compileHeaderSetting, headerValues } from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  definePlugin,
  type Exchange,
  field,
  type Handlers,
  type Infer,
  jsonReply,
  type Reply,
  withinField,
} from '../../sdk/index.ts';
import {
  afterDomain,
  afterPrefix,
  compileReplacer,
  COOKIE_DOMAIN,
  COOKIE_PATH,
  replaceInCookies,
  replaceInRedirects,
  replacement,
} from './replacements.ts';

const MAX_PROXIES = 100;
const LOOPED = jsonReply(508, { error_msg: `508 Loop Detected: the request has passed over ${MAX_PROXIES} proxies` });

const schema = field.object('What changes on the way to the backend, and on the way back.', {
  request_id: field.boolean('Adds `X-Request-ID` to a request that lacks it, before other plugins run.'),
  request: headerValues(
    'Headers for the backend, set once access is granted. Values may hold variables; an empty one removes the header.',
  ),
  host: field.text('The Host for the backend, which may hold variables.'),
  replace_forwarded_for: field.boolean(
    "The backend gets only the client's address in `X-Forwarded-For`, and what came in it in `X-Original-Forwarded-For`.",
  ),
  hide: field.list("Headers of the backend's response to remove.", field.headerName('The name of a header.')),
  response: headerValues('Headers to set on every response. Values may hold variables.'),
  hsts: field.text('`Strict-Transport-Security`, for responses over TLS.', { pattern: '^[ -~]+$' }),
  redirects: field.list("Replaces the start of the backend's `Location` and `Refresh`.", replacement),
  cookie_domains: field.list("Replaces the `Domain` of the backend's cookies.", replacement),
  cookie_paths: field.list("Replaces the start of the `Path` of the backend's cookies.", replacement),
});

type Config = Infer<typeof schema>;

function moveForwardedFor({ headers }: Exchange): Reply | undefined {
  if (!headers.has('x-forwarded-for')) return undefined;
  // An earlier list is kept, since its growth is all that shows a backend that leads back to the gateway.
  const chain = [...headers.getAll('x-original-forwarded-for'), ...headers.getAll('x-forwarded-for')].join(', ');
  headers.delete('x-forwarded-for');
  headers.set('X-Original-Forwarded-For', chain);
  return chain.length > 2 * MAX_PROXIES && chain.split(',').length > MAX_PROXIES ? LOOPED : undefined;
}

function compileRequestPart(config: Config, compiler: Compiler): Handlers {
  const { request, host } = config;
  const setHeaders = request && withinField('request', () => compileHeaderSetting(request, compiler));
  const renderHost = host === undefined ? undefined : withinField('host', () => compiler.template(host));
  const newId = compiler.variable('request_id');
  return {
    rewrite: config.request_id
      ? (exchange) => {
          if (!exchange.headers.get('x-request-id')) exchange.headers.set('X-Request-ID', String(newId(exchange)));
        }
      : undefined,
    beforeProxy(exchange) {
      if (renderHost !== undefined) exchange.upstreamHost ??= renderHost(exchange) || undefined;
      setHeaders?.(exchange.headers, exchange);
      return config.replace_forwarded_for ? moveForwardedFor(exchange) : undefined;
    },
  };
}

function compileResponsePart(config: Config, compiler: Compiler): Handlers {
  const { hide = [], response, hsts } = config;
  const setHeaders = response && withinField('response', () => compileHeaderSetting(response, compiler));
  const redirect = compileReplacer('redirects', config.redirects, afterPrefix, compiler);
  const domain = compileReplacer('cookie_domains', config.cookie_domains, afterDomain, compiler);
  const path = compileReplacer('cookie_paths', config.cookie_paths, afterPrefix, compiler);
  return {
    headerFilter(exchange, { headers, source }) {
      if (source === 'upstream') {
        for (const name of hide) headers.delete(name);
        if (redirect) replaceInRedirects(headers, redirect, exchange);
        if (domain) replaceInCookies(headers, COOKIE_DOMAIN, domain, exchange);
        if (path) replaceInCookies(headers, COOKIE_PATH, path, exchange);
      }
      if (hsts !== undefined && exchange.scheme === 'https') headers.set('Strict-Transport-Security', hsts);
      setHeaders?.(headers, exchange);
    },
  };
}

function compile(config: Config, compiler: Compiler): Handlers {
  return { ...compileRequestPart(config, compiler), ...compileResponsePart(config, compiler) };
}

export const gatewayHeaders = definePlugin({
  name: 'gateway-headers',
  priority: 12014,
  description: 'Sets the headers that a reverse proxy adds, and rewrites the addresses in redirects and cookies.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
