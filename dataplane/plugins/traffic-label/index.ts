import { compileCondition, compileEach, type Condition, firstMatch } from '../../plugin-kit/handlers/index.ts';
import {
  type Compiler,
  definePlugin,
  type Exchange,
  field,
  type Infer,
  WeightedRoundRobin,
  withinField,
} from '../../sdk/index.ts';

interface Label {
  name: string;
  render: (exchange: Exchange) => string;
}

const action = field.closedObject('What is done to one share of the requests. With only a weight, nothing.', {
  set_headers: field.headers('Request headers to set. Values may hold variables.'),
  weight: field.integer('The size of the share.', { minimum: 1, default: 1 }),
});

type Action = Infer<typeof action>;

const rule = field.object(
  'Which requests are labelled, and how.',
  {
    match: field.expression('Conditions that must hold. Every request matches when absent.', { minItems: 1 }),
    actions: field.list('The shares.', action, { minItems: 1 }),
  },
  { required: ['actions'] },
);

type Rule = Infer<typeof rule>;

export const trafficLabel = definePlugin({
  name: 'traffic-label',
  priority: 967,
  description: 'Sets request headers, by condition and weight.',
  schema: field.object(
    'The rules.',
    { rules: field.list('The first rule that matches applies.', rule, { minItems: 1 }) },
    { required: ['rules'] },
  ),
  check: ({ rules }, context) => void compileRules(rules, context),
  create({ rules }, context) {
    const compiled = compileRules(rules, context);
    return {
      access(exchange) {
        const labels = firstMatch(compiled, exchange)?.actions.next();
        if (labels === undefined) return;
        for (const { name, render } of labels) exchange.headers.set(name, render(exchange));
      },
    };
  },
});

function compileRules(
  rules: Rule[],
  compiler: Compiler,
): { matches: Condition; actions: WeightedRoundRobin<Label[]> }[] {
  return compileEach('rules', rules, ({ match, actions }) => ({
    matches: compileCondition('match', match, compiler),
    actions: new WeightedRoundRobin(
      compileEach('actions', actions, (entry) => ({ value: compileLabels(entry, compiler), weight: entry.weight })),
    ),
  }));
}

function compileLabels({ set_headers: headers = {} }: Action, compiler: Compiler): Label[] {
  return Object.entries(headers).map(([name, value]) => ({
    name,
    render: withinField(`set_headers.${name}`, () => compiler.template(String(value))),
  }));
}
