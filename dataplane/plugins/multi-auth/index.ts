import { compileEach } from '../../plugin-kit/handlers/index.ts';
import {
  ConfigError,
  definePlugin,
  type Exchange,
  field,
  HeaderList,
  jsonReply,
  removeConsumerHeaders,
  type Reply,
  type RequestHandler,
} from '../../sdk/index.ts';

const ALL_FAILED = jsonReply(401, { message: 'Authorization Failed' });

export const multiAuth = definePlugin({
  name: 'multi-auth',
  priority: 2600,
  description: 'Admits a request that passes any one of several authentication plugins.',
  schema: field.object(
    'The methods.',
    {
      auth_plugins: field.list(
        'The plugins to try, in order.',
        field.map("A plugin's name, and its config.", field.anyObject("The plugin's config."), { minProperties: 1 }),
        { minItems: 2 },
      ),
    },
    { required: ['auth_plugins'] },
  ),
  check(config, context) {
    compileEach('auth_plugins', config.auth_plugins, (entry) => {
      for (const [name, inner] of Object.entries(entry)) {
        // A method that is disabled or filtered out would refuse nobody.
        if (inner._meta !== undefined) throw new ConfigError('is not supported within multi-auth', `${name}._meta`);
        context.plugin(name, inner);
        if (!context.isAuthentication(name)) throw new ConfigError('is not a plugin that has credentials', name);
      }
    });
  },
  create(config, context) {
    const methods = config.auth_plugins.flatMap((entry, index) =>
      Object.entries(entry).flatMap(([name, inner]) => context.plugin(name, inner, String(index)).rewrite ?? []),
    );
    return {
      rewrite(exchange) {
        removeConsumerHeaders(exchange.headers);
        return tryRemaining(methods, exchange, []);
      },
    };
  },
});

/** `refusals` has the answer of each method tried so far. */
function tryRemaining(methods: RequestHandler[], exchange: Exchange, refusals: Reply[]): ReturnType<RequestHandler> {
  while (refusals.length < methods.length) {
    const outcome = methods[refusals.length]!(exchange);
    if (!outcome) return undefined;
    if (outcome instanceof Promise) {
      return outcome.then((refusal) => (refusal ? tryRemaining(methods, exchange, [...refusals, refusal]) : undefined));
    }
    refusals.push(outcome);
  }
  const headers = { 'Content-Type': 'application/json', 'WWW-Authenticate': refusals.flatMap(challengesOf) };
  return { ...ALL_FAILED, headers };
}

function challengesOf({ headers = {} }: Reply): string[] {
  return (headers instanceof HeaderList ? headers : HeaderList.from(headers)).getAll('www-authenticate');
}
