import { anyOf, compileEach, type Condition, delay } from '../../plugin-kit/handlers/index.ts';
import { compileHeaderSetting, headerValues } from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  definePlugin,
  type Exchange,
  field,
  type Handlers,
  HeaderList,
  type Infer,
  type InferFields,
  type Reply,
  withinField,
} from '../../sdk/index.ts';

const sampling = {
  percentage: field.integer('The share of requests that it strikes; all when absent.', { minimum: 0, maximum: 100 }),
  vars: field.list('Alternatives, of which one must hold.', field.expression('Conditions that must all hold.')),
};

type Sampling = InferFields<typeof sampling>;

const schema = field.object(
  'The faults.',
  {
    abort: field.object(
      'Answers in place of the backend.',
      {
        http_status: field.status('The status.'),
        body: field.string('The body, which may hold variables.'),
        headers: headerValues('Response headers. Values may hold variables.'),
        ...sampling,
      },
      { required: ['http_status'] },
    ),
    delay: field.object(
      'Holds the request back, before any abort.',
      { duration: field.number('Seconds.', { minimum: 0 }), ...sampling },
      { required: ['duration'] },
    ),
  },
  field.atLeastOne('abort', 'delay'),
);

type Abort = NonNullable<Infer<typeof schema>['abort']>;

type Config = Infer<typeof schema>;

function compileSampling({ percentage = 100, vars = [] }: Sampling, compiler: Compiler): Condition {
  const matches = anyOf(compileEach('vars', vars, (expression) => compiler.expression(expression)));
  return (exchange) => Math.random() * 100 < percentage && matches(exchange);
}

function compileAbort(abort: Abort, compiler: Compiler): (exchange: Exchange) => Reply | undefined {
  const strikes = compileSampling(abort, compiler);
  const body = withinField('body', () => compiler.template(abort.body ?? ''));
  const setHeaders = withinField('headers', () => compileHeaderSetting(abort.headers ?? {}, compiler));
  return (exchange) => {
    if (!strikes(exchange)) return undefined;
    const headers = new HeaderList();
    setHeaders(headers, exchange);
    return { status: abort.http_status, headers, body: body(exchange) };
  };
}

function compile({ abort, delay: wait }: Config, compiler: Compiler): Handlers {
  const answer = abort && withinField('abort', () => compileAbort(abort, compiler));
  if (wait === undefined) return { rewrite: answer };
  const delays = withinField('delay', () => compileSampling(wait, compiler));
  return {
    rewrite: (exchange) =>
      delays(exchange) ? delay(exchange, wait.duration * 1000).then(() => answer?.(exchange)) : answer?.(exchange),
  };
}

export const faultInjection = definePlugin({
  name: 'fault-injection',
  priority: 11000,
  description: 'Delays or fails a share of the requests on purpose.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
