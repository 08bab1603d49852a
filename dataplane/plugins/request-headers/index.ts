import { compileCondition, compileEach } from '../../plugin-kit/handlers/index.ts';
import { compileHeaderDeletion, headerPattern, refuseFramingHeader } from '../../plugin-kit/messages/index.ts';
import {
  type Compiler,
  compileHeaderRemover,
  definePlugin,
  field,
  type Handlers,
  type Infer,
  withinField,
} from '../../sdk/index.ts';

const rule = field.closedObject(
  'A change, and the requests that get it.',
  {
    name: headerPattern,
    value: field.string('Its value, which may hold variables. An empty one removes the header.', { default: '' }),
    when: field.expression('Conditions that must hold.'),
    if_present: field.boolean('Changes the header only if the request has it.', { default: false }),
  },
  { required: ['name'] },
);

const schema = field.object(
  'The changes.',
  { rules: field.list('Each applies in turn.', rule) },
  { required: ['rules'] },
);

function compile(config: Infer<typeof schema>, compiler: Compiler): Handlers {
  const rules = compileEach('rules', config.rules, ({ name, value, when, if_present: needsHeader }) => {
    refuseFramingHeader(name);
    return {
      name,
      needsHeader,
      applies: compileCondition('when', when, compiler),
      render: withinField('value', () => compiler.template(value)),
      remove: name.endsWith('*') ? compileHeaderDeletion(name) : compileHeaderRemover([name]),
    };
  });
  return {
    rewrite(exchange) {
      const { headers } = exchange;
      for (const { name, needsHeader, applies, render, remove } of rules) {
        if (!applies(exchange) || (needsHeader && !headers.has(name))) continue;
        const text = render(exchange);
        remove(headers);
        if (text !== '') headers.append(name, text);
      }
    },
  };
}

export const requestHeaders = definePlugin({
  name: 'request-headers',
  priority: 5090,
  description: 'Sets and removes request headers before authentication sees them, each by a condition.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
