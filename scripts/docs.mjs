/** Writes the generated pages of docs/reference: those of the plugins, and those of the plugin interface. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'yaml';
import { pluginMetaSchema } from '../dataplane/model/schemas/plugin-meta.ts';
import { listPlugins } from '../dataplane/plugins/catalogue.ts';
import { upstreamSchema } from '../dataplane/sdk/index.ts';
import { interfacePages } from './interface-pages.mjs';
import { indexPage, pluginPage } from './plugin-page.mjs';

const folder = new URL('../docs/reference/plugins/', import.meta.url);
mkdirSync(folder, { recursive: true });
for (const plugin of listPlugins()) {
  const file = new URL(`../dataplane/plugins/${plugin.name}/example.yaml`, import.meta.url);
  const page = pluginPage(plugin, parse(readFileSync(file, 'utf8')), upstreamSchema);
  writeFileSync(new URL(`${plugin.name}.md`, folder), page);
}
writeFileSync(new URL('../plugins.md', folder), indexPage(listPlugins(), pluginMetaSchema));

mkdirSync(new URL('../plugin-interface', folder), { recursive: true });
for (const [path, page] of interfacePages()) writeFileSync(new URL(`../${path}`, folder), page);
