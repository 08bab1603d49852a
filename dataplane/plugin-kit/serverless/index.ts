/** For plugins that run Lua functions from their config in a phase of the user's choice. */
import { type AnyPlugin, definePlugin, field, LUA_PHASES, withinField } from '../../sdk/index.ts';

const schema = field.object(
  'The functions, and when they run.',
  {
    phase: field.choice('The phase in which they run.', LUA_PHASES, { default: 'access' }),
    functions: field.list(
      'They run in order, until one returns a status or a body.',
      field.text('Lua that returns a `function(conf, ctx)`.'),
      { minItems: 1 },
    ),
  },
  { required: ['functions'] },
);

export function defineServerlessPlugin(name: string, priority: number, description: string): AnyPlugin {
  return definePlugin({
    name,
    priority,
    description,
    schema,
    check: ({ functions, phase }, { lua }) => void withinField('functions', () => lua.functions(functions, phase, {})),
    create: (config, { lua }) => lua.functions(config.functions, config.phase, config),
  });
}
