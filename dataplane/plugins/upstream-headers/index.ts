import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { refuseFramingHeader } from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  compileHeaderRemover,
  definePlugin,
  editUpstreamHeaders,
  field,
  type Handlers,
  type Infer,
  withinField,
} from '../../sdk/index.ts';

const header = field.closedObject(
  'A header. One that is listed twice is sent twice.',
  {
    name: field.headerName('The name of the header, which may be `Host`.'),
    value: field.string('Its value, which may hold variables. An empty one removes the header.'),
  },
  { required: ['name', 'value'] },
);

const schema = field.object('The headers to and from the backend.', {
  set: field.list("Headers that the backend gets, in place of the client's and the gateway's.", header, {
    default: [],
  }),
  save: field.map(
    "Variables to set from the backend's response, before `hide` and before other plugins change it.",
    field.string('A value, such as `$upstream_http_server`.'),
    { default: {} },
  ),
  hide: field.list(
    "Headers of the backend's response to drop, before other plugins add theirs.",
    field.headerName('The name of a header.'),
    {
      default: [],
    },
  ),
});

type Config = Infer<typeof schema>;

function compileRequestPart({ set }: Config, compiler: Compiler): Handlers {
  if (set.length === 0) return {};
  const compiled = compileEach('set', set, ({ name, value }) => {
    refuseFramingHeader(name);
    return {
      name,
      isHost: name.toLowerCase() === 'host',
      render: withinField('value', () => compiler.template(value)),
    };
  });
  const remove = compileHeaderRemover(compiled.filter(({ isHost }) => !isHost).map(({ name }) => name));
  return {
    beforeProxy(exchange) {
      const lines: [string, string][] = [];
      for (const { name, isHost, render } of compiled) {
        const text = render(exchange);
        if (text === '') continue;
        if (isHost) exchange.upstreamHost = text;
        else lines.push([name, text]);
      }
      editUpstreamHeaders(exchange, (headers) => {
        remove(headers);
        for (const [name, text] of lines) headers.append(name, text);
      });
    },
  };
}

function compileResponsePart({ save, hide }: Config, compiler: Compiler): Handlers {
  const saved = Object.entries(save).map(
    ([name, text]) => [name, withinField('save', () => compiler.template(text))] as const,
  );
  if (saved.length + hide.length === 0) return {};
  return {
    headerFilter(exchange, { source, headers }) {
      if (source !== 'upstream') return;
      for (const [name, render] of saved) exchange.variables.set(name, render(exchange));
      for (const name of hide) headers.delete(name);
    },
  };
}

function compile(config: Config, compiler: Compiler): Handlers {
  return { ...compileRequestPart(config, compiler), ...compileResponsePart(config, compiler) };
}

export const upstreamHeaders = definePlugin({
  name: 'upstream-headers',
  // Before gateway-headers, so that its variables read the request and the response as they came.
  priority: 12100,
  description: 'Sets request headers after every other plugin, and hides response headers before any other.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
