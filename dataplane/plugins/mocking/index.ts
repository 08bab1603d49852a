import { delay } from '../../plugin-kit/handlers/index.ts';
import { compileHeaderSetting, headerValues } from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  definePlugin,
  type Exchange,
  field,
  type Handlers,
  HeaderList,
  type Infer,
  type Reply,
  withinField,
} from '../../sdk/index.ts';
import { compileSampler, toXml } from './sample.ts';

const schema = field.object(
  'The answer.',
  {
    response_status: field.status('The status.', { default: 200 }),
    content_type: field.text('The Content-Type. With an XML type, `response_schema` gives XML; else JSON.', {
      default: 'application/json;charset=utf8',
    }),
    response_example: field.string('The body, which may hold variables. It wins over `response_schema`.'),
    response_schema: field.anyObject('A JSON Schema for a body of random values. A part with an `example` gives that.'),
    response_headers: headerValues('Response headers. Values may hold variables.'),
    with_mock_header: field.boolean('Adds `x-mock-by: Sluice`.', { default: true }),
    delay: field.integer('Seconds to wait before answering.', { minimum: 0, default: 0 }),
  },
  field.atLeastOne('response_example', 'response_schema'),
);

type Config = Infer<typeof schema>;

function compileBody(config: Config, compiler: Compiler): (exchange: Exchange) => string {
  const { response_example: example } = config;
  if (example !== undefined) return withinField('response_example', () => compiler.template(example));
  const isXml = /^[^;]*[/+]xml\s*(?:;|$)/i.test(config.content_type);
  const { make } = withinField('response_schema', () => compileSampler(config.response_schema, isXml));
  if (!isXml) return () => JSON.stringify(make());
  return () => {
    const sample = make();
    return toXml('data', Array.isArray(sample) ? { item: sample } : sample);
  };
}

function compile(config: Config, compiler: Compiler): Handlers {
  const bodyOf = compileBody(config, compiler);
  const setHeaders = withinField('response_headers', () =>
    compileHeaderSetting(config.response_headers ?? {}, compiler),
  );
  const answer = (exchange: Exchange): Reply => {
    const headers = new HeaderList();
    headers.set('Content-Type', config.content_type);
    if (config.with_mock_header) headers.set('x-mock-by', 'Sluice');
    setHeaders(headers, exchange);
    return { status: config.response_status, headers, body: bodyOf(exchange) };
  };
  if (config.delay === 0) return { access: answer };
  return { access: (exchange) => delay(exchange, config.delay * 1000).then(() => answer(exchange)) };
}

export const mocking = definePlugin({
  name: 'mocking',
  priority: 10900,
  description: 'Answers with a fixed or a generated body, in place of a backend.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
