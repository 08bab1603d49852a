import { compileEach, fingerprint, unawaited } from '../../plugin-kit/handlers/index.ts';
import { shorten } from '../../plugin-kit/limits/index.ts';
import {
  type Compiler,
  type DefaultedSchema,
  definePlugin,
  type Exchange,
  field,
  HeaderList,
  type Infer,
  type Reply,
  Slot,
} from '../../sdk/index.ts';
import { type CircuitState, record, stateOf } from './circuits.ts';

function statuses(minimum: number, maximum: number): DefaultedSchema<number[]> {
  const status = field.status('A status.', { minimum, maximum });
  return field.list("The backend's statuses that count.", status, {
    minItems: 1,
    uniqueItems: true,
    default: [minimum],
  });
}

const header = field.object(
  'One header.',
  { key: field.headerName('Its name.'), value: field.text('Its value, which may hold variables.') },
  { required: ['key', 'value'] },
);

const schema = field.object(
  'When the circuit opens, and what requests get meanwhile.',
  {
    break_response_code: field.status('The status while the circuit is open.'),
    break_response_body: field.string('The body while the circuit is open.'),
    break_response_headers: field.list('The headers while the circuit is open.', header),
    max_breaker_sec: field.integer('The longest break, in seconds.', { minimum: 3, default: 300 }),
    unhealthy: field.object(
      'What opens the circuit.',
      {
        http_statuses: statuses(500, 599),
        failures: field.integer('How many of them start each break.', { minimum: 1, default: 3 }),
      },
      { default: {} },
    ),
    healthy: field.object(
      'What clears the record of failures.',
      {
        http_statuses: statuses(200, 499),
        successes: field.integer('How many of them, with no failure between.', { minimum: 1, default: 3 }),
      },
      { default: {} },
    ),
  },
  { required: ['break_response_code'] },
);

type Config = Infer<typeof schema>;

function compileBreak(config: Config, compiler: Compiler): (exchange: Exchange) => Reply {
  const lines = compileEach('break_response_headers', config.break_response_headers ?? [], ({ key, value }) => ({
    key,
    render: compiler.template(value),
  }));
  return (exchange) => {
    const headers = new HeaderList();
    for (const { key, render } of lines) headers.append(key, render(exchange));
    return { status: config.break_response_code, headers, body: config.break_response_body };
  };
}

export const apiBreaker = definePlugin({
  name: 'api-breaker',
  priority: 1005,
  description: 'Stops sending requests for a path whose backend keeps failing, for longer each time.',
  schema,
  check: (config, context) => void compileBreak(config, context),
  create(config, context) {
    const { healthy, unhealthy } = config;
    const table = `${context.scope}#${fingerprint(config)}`;
    const rules = {
      failures: unhealthy.failures,
      successes: healthy.successes,
      longestBreakMs: config.max_breaker_sec * 1000,
    };
    const breakReply = compileBreak(config, context);
    const passage = new Slot<{ key: string; state: CircuitState }>();
    const decide = (exchange: Exchange, key: string, state: CircuitState): Reply | void =>
      state === 'open' ? breakReply(exchange) : exchange.set(passage, { key, state });
    return {
      access(exchange) {
        const key = shorten(exchange.host + exchange.path);
        const state = stateOf({ table, key });
        return typeof state === 'string'
          ? decide(exchange, key, state)
          : state.then((known) => decide(exchange, key, known));
      },
      log(exchange) {
        const passed = exchange.get(passage);
        const status = exchange.attempts.at(-1)?.status;
        if (passed === undefined || status === undefined) return;
        const clears = passed.state === 'watched' && healthy.http_statuses.includes(status);
        if (!clears && !unhealthy.http_statuses.includes(status)) return;
        unawaited(record({ table, key: passed.key, healthy: clears, ...rules }));
      },
    };
  },
});
