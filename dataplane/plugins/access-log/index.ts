import {
  type Compiler,
  definePlugin,
  type Escape,
  type Exchange,
  field,
  type Infer,
  setAccessLogLine,
  withinField,
} from '../../sdk/index.ts';

const hex = (character: string): string =>
  [...Buffer.from(character)].map((byte) => `\\x${byte.toString(16).toUpperCase().padStart(2, '0')}`).join('');

const ESCAPES = {
  default: (value) => (value === '' ? '-' : value.replace(/[^ !#-[\]-~]/gu, hex)),
  json: (value) => JSON.stringify(value).slice(1, -1),
  // A line break would still let a client write lines of its own.
  none: (value) => value.replace(/[\r\n]/g, hex),
} satisfies Record<string, Escape>;

const schema = field.object("The route's lines in the access log.", {
  enabled: field.boolean('Whether there are any.', { default: true }),
  format: field.text('The line, with variables, in place of the usual JSON.', {
    pattern: '^[^\\r\\n]*$',
    expected: 'one line',
  }),
  escape: field.choice(
    'How values are written: with `\\xHH` and `-` for none, as the inside of a JSON string, or as they are.',
    ['default', 'json', 'none'],
    { default: 'default' },
  ),
  skip_paths: field.texts('Requests for exactly these paths get no line.'),
});

function compileFormat(
  { format, escape }: Infer<typeof schema>,
  compiler: Compiler,
): ((exchange: Exchange) => string) | undefined {
  return format === undefined ? undefined : withinField('format', () => compiler.template(format, ESCAPES[escape]));
}

const noLine = (): undefined => undefined;

export const accessLog = definePlugin({
  name: 'access-log',
  priority: 398,
  description: "Gives a route's lines in the data plane's access log another format, or leaves them out.",
  schema,
  check: (config, context) => void compileFormat(config, context),
  create(config, context) {
    const render = compileFormat(config, context);
    const skipped = new Set(config.skip_paths);
    return {
      log(exchange) {
        if (!config.enabled || skipped.has(exchange.originalPath)) setAccessLogLine(exchange, noLine);
        else if (render !== undefined) setAccessLogLine(exchange, render);
      },
    };
  },
});
