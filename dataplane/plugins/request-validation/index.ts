import { compileValidator } from '../../plugin-kit/json-schema/index.ts';
import {
  definePlugin,
  type Exchange,
  field,
  type Handlers,
  type Infer,
  type Reply,
  withinField,
} from '../../sdk/index.ts';
import { parseBody } from './body.ts';

const schema = field.object(
  'The schemas, in JSON Schema draft 7.',
  {
    header_schema: field.anyObject('For the headers, as an object. Names match in any case; a repeated one is a list.'),
    body_schema: field.anyObject('For the body: a URL-encoded form, or else JSON.'),
    max_req_body_size: field.integer('The most bytes that are buffered for `body_schema`.', {
      minimum: 1,
      default: 67_108_864,
    }),
    rejected_code: field.status('The status for a request that fails.', { default: 400 }),
    rejected_msg: field.text('The body for a request that fails; the cause when absent.', { maxLength: 256 }),
  },
  field.atLeastOne('header_schema', 'body_schema'),
);

type Config = Infer<typeof schema>;

function compile(config: Config): Handlers {
  const { header_schema: forHeaders, body_schema: forBody, max_req_body_size: limit } = config;
  const headerProblem =
    forHeaders && withinField('header_schema', () => compileValidator(forHeaders, { lowerCase: true }));
  const bodyProblem = forBody && withinField('body_schema', () => compileValidator(forBody, { lowerCase: false }));
  const reject = (cause: string): Reply => ({ status: config.rejected_code, body: config.rejected_msg ?? cause });
  const checkBody = ({ headers, memory }: Exchange, body: Buffer): Reply | undefined => {
    const parsed = parseBody(body, headers.getAll('content-type'), memory);
    const problem = 'problem' in parsed ? parsed.problem : bodyProblem!(parsed.value, body.length);
    return problem === undefined ? undefined : reject(`request body: ${problem}`);
  };
  return {
    rewrite(exchange) {
      const { headers, body } = exchange;
      const problem = headerProblem?.(headers.toObject(), headers.fields.reduce(addLength, 0));
      if (problem !== undefined) return reject(`request headers: ${problem}`);
      if (bodyProblem === undefined) return undefined;
      if (exchange.bodyLength > limit) return reject(`request body: is over ${limit} bytes`);
      if (body !== undefined) return checkBody(exchange, body);
      return exchange.readBody(limit).then((read) => checkBody(exchange, read));
    },
  };
}

function addLength(sum: number, text: string): number {
  return sum + text.length;
}

export const requestValidation = definePlugin({
  name: 'request-validation',
  priority: 2800,
  description: 'Rejects requests whose headers or body do not fit a JSON Schema.',
  schema,
  check: (config) => void compile(config),
  create: compile,
});
