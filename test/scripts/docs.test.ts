import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { BUILT_IN_PLUGINS } from '../../dataplane/plugins/catalogue.ts';
import { field, upstreamSchema } from '../../dataplane/sdk/index.ts';
import { pluginPage } from '../../scripts/plugin-page.mjs';
import { schemaTable } from '../../scripts/schema-table.mjs';
import { readExample } from '../support/plugin-example.ts';

const readDoc = (path: string) => readFileSync(new URL(`../../docs/${path}`, import.meta.url), 'utf8');

test.each(BUILT_IN_PLUGINS.filter(({ name }) => readExample(name)))('the reference of $name is current', (plugin) => {
  const page = pluginPage(plugin, readExample(plugin.name), upstreamSchema);
  expect(readDoc(`plugins/${plugin.name}.md`), 'run "npm run docs"').toBe(page);
});

test('a table has a row for each nested field, and the rules between them', () => {
  const key = field.object('A key.', { value: field.text('a|b.') }, { required: ['value'] });
  const schema = field.object(
    '',
    { keys: field.list('Keys.', key), port: field.port('Where.', { default: 80 }) },
    field.exactlyOne('keys', 'port'),
  );
  expect(
    schemaTable(schema, { secrets: ['keys.*.value'] })
      .split('\n')
      .slice(2),
  ).toEqual([
    '| `keys` | list of object |  | Keys. |',
    '| `keys[].value` | string | required | a\\|b. Secret. |',
    '| `port` | integer 1 to 65535 | `80` | Where. |',
    '',
    'Needs exactly one of: `keys`; `port`.',
  ]);
});
