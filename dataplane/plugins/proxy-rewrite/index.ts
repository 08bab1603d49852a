import {
  compileHeaderEdits,
  headerEditFields,
  headerEditsSchema,
  headerValues,
  type HeaderValues,
} from '../../plugin-kit/messages/index.ts';
import { type Compiler, definePlugin, field, type Handlers, type Infer, withinField } from '../../sdk/index.ts';
import { compileTarget, dropNeedlessEscapes } from './target.ts';

const METHODS = 'GET HEAD POST PUT DELETE MKCOL COPY MOVE OPTIONS PROPFIND LOCK UNLOCK PATCH TRACE'.split(' ');

const schema = field.object('What the backend gets in place of what the client sent.', {
  uri: field.text("The new path, which may hold variables. A query in it goes before the client's.", {
    maxLength: 4096,
    pattern: '^/',
    expected: 'a path that starts with /',
  }),
  regex_uri: field.list(
    'Pairs of a pattern and its replacement. The first that matches the path applies, unless `uri` is set.',
    field.string('A pattern or a replacement.'),
    { minItems: 2 },
  ),
  method: field.choice('The new method.', METHODS),
  host: field.text('The new Host header.', {
    pattern: '^(?:[0-9A-Za-z._-]+|\\[[0-9A-Fa-f:.]+\\])(?::\\d{1,5})?$',
    expected: 'a host, with or without a port',
  }),
  headers: headerEditsSchema(
    'Changes to the request headers.',
    headerEditFields(headerValues('Headers to add to those there are. Values may hold variables, and `$1`.')),
  ),
  use_real_request_uri_unsafe: field.boolean(
    'Works on the path as the client spelled it, which the backend may resolve to one that no route allowed.',
    { default: false },
  ),
});

type Config = Infer<typeof schema>;

function compile(config: Config, compiler: Compiler): Handlers {
  const { host, method, headers } = config;
  // As in APISIX, a config that asks for nothing else asks for the path's normal form.
  const hasOtherWork = (host ?? method ?? headers) !== undefined;
  const setTarget = compileTarget(config, compiler) ?? (hasOtherWork ? undefined : dropNeedlessEscapes);
  const editHeaders =
    headers && withinField('headers', () => compileHeaderEdits<HeaderValues>(headers, compiler, Object.entries));
  return {
    rewrite(exchange) {
      const refusal = setTarget?.(exchange);
      if (refusal !== undefined) return refusal;
      if (host !== undefined) exchange.upstreamHost = host;
      editHeaders?.(exchange.headers, exchange);
      if (method !== undefined) exchange.method = method;
      return undefined;
    },
  };
}

export const proxyRewrite = definePlugin({
  name: 'proxy-rewrite',
  priority: 1008,
  description: 'Changes the path, method, host and headers of the request that the backend gets.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
