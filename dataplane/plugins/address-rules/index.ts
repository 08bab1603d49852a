import { compileCondition, compileEach } from '../../plugin-kit/handlers/index.ts';
import {
  type Compiler,
  compileIpMatcher,
  definePlugin,
  field,
  type Handlers,
  type Infer,
  jsonReply,
  withinField,
} from '../../sdk/index.ts';

const REFUSAL = jsonReply(403, { message: 'Your IP address is not allowed' });

const rule = field.closedObject(
  'A rule.',
  {
    action: field.choice('What happens to a client that it matches.', ['allow', 'deny']),
    addresses: field.texts('IP addresses and CIDR blocks; without them it matches every client.', { minItems: 1 }),
  },
  { required: ['action'] },
);

const list = field.closedObject(
  'A list of rules.',
  {
    when: field.expression('Conditions without which the list does not apply.'),
    rules: field.list('The first that matches decides. A client that none matches is allowed.', rule),
  },
  { required: ['rules'] },
);

const schema = field.object(
  'The rules.',
  { lists: field.list('Each must allow the client.', list) },
  { required: ['lists'] },
);

function compile(config: Infer<typeof schema>, compiler: Compiler): Handlers {
  const lists = compileEach('lists', config.lists, ({ when, rules }) => ({
    applies: compileCondition('when', when, compiler),
    rules: compileEach('rules', rules, ({ action, addresses }) => ({
      denies: action === 'deny',
      covers: addresses ? withinField('addresses', () => compileIpMatcher(addresses)) : () => true,
    })),
  }));
  return {
    access(exchange) {
      for (const { applies, rules } of lists) {
        if (applies(exchange) && rules.find(({ covers }) => covers(exchange.clientAddress))?.denies) return REFUSAL;
      }
      return undefined;
    },
  };
}

export const addressRules = definePlugin({
  name: 'address-rules',
  priority: 5110,
  description: 'Allows or denies a client by the first of ordered rules that matches its address.',
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
