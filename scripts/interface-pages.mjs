/** Writes the reference of what users' plugins can import, from the source's declarations and doc comments. */
import { readdirSync } from 'node:fs';
import { exportsOf, summaryOf } from './exported-declarations.mjs';

const DATA_PLANE = new URL('../dataplane/', import.meta.url);
const NOTICE = '<!-- Written by "npm run docs" from the doc comments in the source. -->';

/** Each module that the package exports, with the name of its page. */
export const PUBLIC_MODULES = [
  { specifier: 'plugin', page: 'plugin', folder: 'sdk' },
  { specifier: 'testing', page: 'testing', folder: 'testing' },
  ...readdirSync(new URL('plugin-kit', DATA_PLANE))
    .toSorted()
    .map((part) => ({ specifier: `plugin-kit/${part}`, page: `plugin-kit-${part}`, folder: `plugin-kit/${part}` })),
].map((module) => ({ ...module, url: new URL(`${module.folder}/index.ts`, DATA_PLANE) }));

function modulePage({ specifier, url }) {
  const entries = exportsOf(url)
    .toSorted((a, b) => a.name.localeCompare(b.name, 'en'))
    .flatMap(({ name, prose, code }) => [`## \`${name}\``, prose, `\`\`\`ts\n${code}\n\`\`\``]);
  const introduction = `${summaryOf(url)} See also [the other modules](../plugin-interface.md).`;
  return `${[`${NOTICE}\n# sluice-gateway/${specifier}`, introduction, ...entries].filter(Boolean).join('\n\n')}\n`;
}

function indexPage() {
  const rows = PUBLIC_MODULES.map(
    ({ specifier, page, url }) =>
      `| [\`sluice-gateway/${specifier}\`](plugin-interface/${page}.md) | ${summaryOf(url).replaceAll('\n', ' ')} |`,
  );
  return `${NOTICE}
# The plugin interface

These pages list everything that a plugin of your own can import. Start with [Writing plugins](../guides/writing-plugins.md),
and then look up [\`definePlugin\`](plugin-interface/plugin.md#defineplugin),
[\`PluginContext\`](plugin-interface/plugin.md#plugincontext) and [\`Exchange\`](plugin-interface/plugin.md#exchange), which is a
request and its response. The parts of the plugin kit are the helpers that the built-in plugins share.

| Module | Contents |
|---|---|
${rows.join('\n')}
`;
}

/** By path below docs/reference. */
export function interfacePages() {
  const pages = PUBLIC_MODULES.map((module) => [`plugin-interface/${module.page}.md`, modulePage(module)]);
  return new Map([['plugin-interface.md', indexPage()], ...pages]);
}
