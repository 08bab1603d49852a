import { definePlugin, field, withinField } from '../../sdk/index.ts';

export const luaScript = definePlugin({
  name: 'lua-script',
  priority: -1999,
  description: 'Runs a Lua script that has a function for each of its phases.',
  schema: field.object(
    'The script.',
    { source: field.text('Lua that returns a table of functions, such as `access` and `log`. Each gets `ctx`.') },
    { required: ['source'] },
  ),
  check: ({ source }, { lua }) => void withinField('source', () => lua.script(source)),
  create: ({ source }, { lua }) => lua.script(source),
});
