import { compileCondition, compileEach } from '../../plugin-kit/handlers/index.ts';
import {
  compileHeaderDeletion,
  hasMediaType,
  headerPattern,
  refuseFramingHeader,
} from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  definePlugin,
  type Exchange,
  field,
  type Handlers,
  type HeaderList,
  type Infer,
  withinField,
} from '../../sdk/index.ts';

const rule = field.closedObject(
  'A change, and the responses that get it.',
  {
    name: headerPattern,
    value: field.string('Its value, which may hold variables. An empty one removes the header, or adds nothing.', {
      default: '',
    }),
    append: field.boolean('Keeps the values that the header has. `Content-Type` can have only one.', {
      default: false,
    }),
    expires: field.integer(
      'Sets `Expires` and `Cache-Control` to this many seconds from now; below 0, to `no-cache`.',
      {
        minimum: -(2 ** 32),
        maximum: 2 ** 32,
      },
    ),
    when: field.expression('Conditions that must hold.'),
    statuses: field.list(
      'The statuses that it applies to.',
      field.integer('A status.', { minimum: 100, maximum: 999 }),
    ),
    content_types: field.texts('The media types that it applies to, such as `text/html`.'),
  },
  field.exactlyOne('name', 'expires'),
);

const schema = field.object(
  'The changes.',
  { rules: field.list('Each applies in turn.', rule) },
  { required: ['rules'] },
);

type Edit = (headers: HeaderList, exchange: Exchange) => void;

function expiring(seconds: number): Edit {
  return (headers) => {
    headers.set('Expires', new Date(Date.now() + seconds * 1000).toUTCString());
    headers.set('Cache-Control', seconds < 0 ? 'no-cache' : `max-age=${seconds}`);
  };
}

function compileEdit({ name, value, append, expires }: Infer<typeof rule>, compiler: Compiler): Edit {
  if (name === undefined) return expiring(expires!);
  refuseFramingHeader(name);
  const render = withinField('value', () => compiler.template(value));
  const remove = compileHeaderDeletion(name);
  const isSingle = name.toLowerCase() === 'content-type';
  return (headers, exchange) => {
    const text = render(exchange);
    if (!append || (isSingle && text !== '')) remove(headers);
    if (text !== '') headers.append(name, text);
  };
}

function compile(config: Infer<typeof schema>, compiler: Compiler): Handlers {
  const rules = compileEach('rules', config.rules, (each) => ({
    applies: compileCondition('when', each.when, compiler),
    statuses: each.statuses,
    types: each.content_types,
    edit: compileEdit(each, compiler),
  }));
  return {
    headerFilter(exchange, { status, headers }) {
      for (const { applies, statuses, types, edit } of rules) {
        if (statuses?.includes(status) === false || (types && !hasMediaType(headers, types))) continue;
        if (applies(exchange)) edit(headers, exchange);
      }
    },
  };
}

export const responseHeaders = definePlugin({
  name: 'response-headers',
  priority: 890,
  description: 'Sets, adds and removes response headers, each by status, media type or condition.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
