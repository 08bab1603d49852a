import { compileCondition, compileEach, firstMatch } from '../../plugin-kit/handlers/index.ts';
import { POLICY_SECRETS } from '../../plugin-kit/limits/index.ts';
import { definePlugin, field, type JsonObject, Slot, type TypedSchema } from '../../sdk/index.ts';
import { ACTION_NAMES, type ActionHandlers, actionNamed } from './actions.ts';

const action: TypedSchema<[name: string, config?: JsonObject]> = {
  description: 'The name of an action, then its config.',
  type: 'array',
  items: [field.text(`One of: ${ACTION_NAMES.join(', ')}.`), field.anyObject("The action's config.")],
  minItems: 1,
  maxItems: 2,
};

const rule = field.object(
  'Which requests are acted on, and how.',
  {
    case: field.expression('Conditions that must hold. Every request matches when absent.', { minItems: 1 }),
    actions: field.list('The one action to take.', action, { minItems: 1, maxItems: 1 }),
  },
  { required: ['actions'] },
);

export const workflow = definePlugin({
  name: 'workflow',
  priority: 1006,
  description: 'Rejects or limits the requests that meet a condition.',
  schema: field.object(
    'The rules.',
    { rules: field.list('The first rule that matches applies.', rule) },
    { required: ['rules'] },
  ),
  secretFields: POLICY_SECRETS.map((name) => `rules.*.actions.*.*.${name}`),
  check({ rules }, context) {
    compileEach('rules', rules, (entry) => {
      compileCondition('case', entry.case, context);
      compileEach('actions', entry.actions, ([name, config = {}]) => actionNamed(name).check(config, context));
    });
  },
  create({ rules }, context) {
    const compiled = rules.map(({ case: condition, actions }, index) => {
      const [name, config = {}] = actions[0]!;
      return {
        matches: compileCondition('case', condition, context),
        action: actionNamed(name).create(config, context, String(index)),
      };
    });
    const taken = new Slot<ActionHandlers>();
    const hasLog = compiled.some((entry) => entry.action.log !== undefined);
    return {
      access(exchange) {
        const chosen = firstMatch(compiled, exchange)?.action;
        if (chosen?.log !== undefined) exchange.set(taken, chosen);
        return chosen?.access?.(exchange);
      },
      log: hasLog ? (exchange) => exchange.get(taken)?.log?.(exchange) : undefined,
    };
  },
});
