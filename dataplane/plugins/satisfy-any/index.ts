import {
  compileHeaderRemover,
  ConfigError,
  definePlugin,
  type Exchange,
  field,
  type Handlers,
  type Reply,
  type RequestHandler,
} from '../../sdk/index.ts';

/** In the order they are tried, the cheapest first. Each decides in the access phase alone. */
const GUARDS = ['ip-restriction', 'htpasswd-auth', 'auth-request'];

const schema = field.object(
  'The guards.',
  {
    guards: field.map(
      `Two or more of ${GUARDS.map((name) => `\`${name}\``).join(', ')}, each with its config.`,
      field.anyObject("The plugin's config."),
      { minProperties: 2 },
    ),
  },
  { required: ['guards'] },
);

function namingHeaders(guards: Record<string, { upstream_headers?: unknown }>): string[] {
  return (guards['auth-request']?.upstream_headers ?? []) as string[];
}

/** A 403 leaves the client nothing to try, so any other refusal, such as a challenge, is preferred to it. */
function better(earlier: Reply | undefined, later: Reply): Reply {
  return earlier === undefined || later.status !== 403 ? later : earlier;
}

function tryFrom(
  checks: RequestHandler[],
  exchange: Exchange,
  index: number,
  refusal?: Reply,
): ReturnType<RequestHandler> {
  const check = checks[index];
  if (check === undefined) return refusal;
  const goOn = (reply: Reply | void): ReturnType<RequestHandler> =>
    reply ? tryFrom(checks, exchange, index + 1, better(refusal, reply)) : undefined;
  const outcome = check(exchange);
  return outcome instanceof Promise ? outcome.then(goOn) : goOn(outcome);
}

export const satisfyAny = definePlugin({
  name: 'satisfy-any',
  priority: 2601,
  description: 'Admits a request that any one of an address list, a login and an authorisation service admits.',
  schema,
  secretFields: ['guards.htpasswd-auth.users.*'],
  identityHeaders: ({ guards }) => namingHeaders(guards),
  check({ guards }, context) {
    for (const [name, config] of Object.entries(guards)) {
      if (!GUARDS.includes(name)) throw new ConfigError(`must be one of ${GUARDS.join(', ')}`, `guards.${name}`);
      // A guard that is disabled or filtered out would admit everybody.
      if (config._meta !== undefined) throw new ConfigError('is not supported here', `guards.${name}._meta`);
      context.plugin(name, config);
    }
  },
  create({ guards }, context) {
    const members: Handlers[] = GUARDS.filter((name) => name in guards).map((name) =>
      context.plugin(name, guards[name]!, name),
    );
    const checks = members.map(({ access }) => access!);
    const removeForged = compileHeaderRemover(namingHeaders(guards));
    return {
      access(exchange) {
        // The service that would replace them is not asked when another guard admits the request.
        removeForged(exchange.headers);
        return tryFrom(checks, exchange, 0);
      },
      headerFilter(exchange, response) {
        for (const { headerFilter } of members) headerFilter?.(exchange, response);
      },
    };
  },
});
