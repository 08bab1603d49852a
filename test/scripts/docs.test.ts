import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pluginMetaSchema } from '../../dataplane/model/schemas/plugin-meta.ts';
import { BUILT_IN_PLUGINS, listPlugins } from '../../dataplane/plugins/catalogue.ts';
import { field, upstreamSchema } from '../../dataplane/sdk/index.ts';
import { interfacePages, PUBLIC_MODULES } from '../../scripts/interface-pages.mjs';
import { indexPage, pluginPage } from '../../scripts/plugin-page.mjs';
import { schemaTable } from '../../scripts/schema-table.mjs';
import { readExample } from '../support/plugin-example.ts';

const readDoc = (path: string) => readFileSync(new URL(`../../docs/reference/${path}`, import.meta.url), 'utf8');

test.each(BUILT_IN_PLUGINS)('$name has an example, and its reference is current', (plugin) => {
  expect(readExample(plugin.name), 'example.yaml').toBeDefined();
  const page = pluginPage(plugin, readExample(plugin.name), upstreamSchema);
  expect(readDoc(`plugins/${plugin.name}.md`), 'run "npm run docs"').toBe(page);
});

test('the index and the folder hold the built-in plugins and no others', () => {
  const plugins = listPlugins().filter((plugin) => BUILT_IN_PLUGINS.includes(plugin));
  expect(readDoc('plugins.md'), 'run "npm run docs"').toBe(indexPage(plugins, pluginMetaSchema));
  const files = readdirSync(new URL('../../docs/reference/plugins', import.meta.url));
  expect(files.sort()).toEqual(plugins.map(({ name }) => `${name}.md`).sort());
});

test('the reference of the plugin interface is current', () => {
  for (const [path, page] of interfacePages()) expect(readDoc(path), 'run "npm run docs"').toBe(page);
});

test.each(PUBLIC_MODULES)('every value that $specifier exports is on its page', async ({ url, page }) => {
  const text = readDoc(`plugin-interface/${page}.md`);
  const names = Object.keys(await import(url.pathname));
  expect(names.filter((name) => !text.includes(`\n## \`${name}\``) && !text.includes(`\n## \`${name}.`))).toEqual([]);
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
