import {
  BodyRefusedError,
  ConfigError,
  type Exchange,
  field,
  fieldsAsObject,
  type Infer,
  type LuaCompiler,
  type LuaValue,
  messageOf,
  parseFormWithin,
  parseJsonWithin,
  queryArguments,
  withinField,
} from '../../sdk/index.ts';
import { templateToLua } from './template.ts';
import { parseXml } from './xml.ts';

const FORMATS = ['xml', 'json', 'encoded', 'args', 'plain', 'multipart'] as const;
type Format = (typeof FORMATS)[number];

const FORMAT_OF_TYPE: [RegExp, Format][] = [
  [/^(?:text|application)\/(?:[\w.-]+\+)?xml\b/i, 'xml'],
  [/^application\/(?:[\w.-]+\+)?json\b/i, 'json'],
  [/^application\/x-www-form-urlencoded\b/i, 'encoded'],
  [/^multipart\//i, 'multipart'],
];
/** What the tree of an XML text may take for each of its bytes, when it is all empty elements. */
const XML_COST = 50;

export const transformationSchema = field.object(
  'How the body is rewritten.',
  {
    input_format: field.choice('How the body is decoded. By default its Content-Type decides.', FORMATS),
    template: field.text("The new body, in lua-resty-template's syntax."),
    template_is_base64: field.boolean('Whether the template is written in base64.', { default: false }),
  },
  { required: ['template'] },
);

/** The body is not in the format that it claims. */
export class DecodingError extends Error {}

export type Transformation = (exchange: Exchange, body: Buffer, contentType: string | undefined) => Buffer;

export function compileTransformation(
  side: 'request' | 'response',
  config: Infer<typeof transformationSchema>,
  lua: LuaCompiler,
): Transformation {
  const render = withinField(`${side}.template`, () => {
    const { template, template_is_base64: isBase64 } = config;
    if (isBase64 && !/^[A-Za-z\d+/=\s]+$/.test(template)) throw new ConfigError('is not base64');
    const text = isBase64 ? Buffer.from(template, 'base64').toString() : template;
    return lua.chunk(templateToLua(text), `${side}.template`);
  });
  return (exchange, body, contentType = '') => {
    const isQuery = side === 'request' && exchange.method === 'GET';
    const format =
      config.input_format ?? (isQuery ? 'args' : FORMAT_OF_TYPE.find(([type]) => type.test(contentType))?.[1]);
    const hasBody = body.length > 0;
    let decoded: LuaValue;
    try {
      decoded = hasBody || format === 'args' ? decode(exchange, body, format) : undefined;
    } catch (error) {
      throw error instanceof BodyRefusedError ? error : new DecodingError(`${side} body decode: ${messageOf(error)}`);
    }
    const multipartType = hasBody && format === 'multipart' ? contentType : undefined;
    return render(exchange, decoded, hasBody ? body : undefined, multipartType)[0] as Buffer;
  };
}

function decode(exchange: Exchange, body: Buffer, format: Format | undefined): LuaValue {
  const { memory } = exchange;
  if (format === 'args') return fieldsAsObject(queryArguments(exchange));
  if (format === 'encoded') return fieldsAsObject(parseFormWithin(memory, body));
  if (format === 'xml') {
    memory.reserve(XML_COST * body.length);
    return parseXml(body.toString());
  }
  if (format !== 'json') return undefined;
  const value = parseJsonWithin(memory, body);
  if (value === undefined) throw new Error('it is not valid JSON');
  return value;
}
