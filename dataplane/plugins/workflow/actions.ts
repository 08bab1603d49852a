import { ranInWorkflow } from '../../plugin-kit/limits/index.ts';
import {
  type CheckContext,
  ConfigError,
  field,
  type Handlers,
  type JsonObject,
  jsonReply,
  type PluginContext,
  readWithSchema,
  unknownName,
  withinField,
} from '../../sdk/index.ts';

export type ActionHandlers = Pick<Handlers, 'access' | 'log'>;

interface Action {
  check(config: JsonObject, context: CheckContext): void;
  /** `key` tells the instance from those of the other rules. */
  create(config: JsonObject, context: PluginContext, key: string): ActionHandlers;
}

const returnSchema = field.object(
  'Ends the request.',
  { code: field.status('The status to answer.') },
  { required: ['code'] },
);

const returnAction: Action = {
  check: (config) => void withinField('return', () => readWithSchema(returnSchema, config)),
  create(config) {
    const reply = jsonReply(config.code as number, { error_msg: 'rejected by workflow' });
    return { access: () => reply };
  },
};

const ACTIONS = new Map<string, Action>([
  ['return', returnAction],
  ['limit-count', pluginAction('limit-count', ['group'])],
  ['limit-conn', pluginAction('limit-conn')],
]);

export const ACTION_NAMES = [...ACTIONS.keys()];

export function actionNamed(name: string): Action {
  const action = ACTIONS.get(name);
  if (action === undefined) throw new ConfigError(unknownName('action', name, ACTION_NAMES), name);
  return action;
}

/** Runs the access and log phases of another plugin, in place of that plugin's own instance. */
function pluginAction(name: string, refusedFields: string[] = []): Action {
  const ran = ranInWorkflow(name);
  return {
    check(config, context) {
      const refused = [...refusedFields, '_meta'].find((key) => config[key] !== undefined);
      if (refused !== undefined) throw new ConfigError('is not supported within a workflow', `${name}.${refused}`);
      context.plugin(name, config);
    },
    create(config, context, key) {
      const { access, log } = context.plugin(name, config, key);
      return {
        access(exchange) {
          // A workflow in a global rule may have run the plugin already; this one still counts.
          exchange.set(ran, false);
          const outcome = access?.(exchange);
          exchange.set(ran, true);
          return outcome;
        },
        log,
      };
    },
  };
}
