/** Writes one plugin's reference from its schemas and its example. */
import { Document, visit } from 'yaml';
import { schemaTable } from './schema-table.mjs';

const MAX_INLINE_LENGTH = 60;
const STREAM_NOTES = { true: ' It also runs on stream routes.', only: ' It runs only on stream routes.' };

function yamlBlock(value) {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Seq(_key, node) {
      node.flow = JSON.stringify(node).length <= MAX_INLINE_LENGTH && !JSON.stringify(node).includes('{');
    },
  });
  return `\`\`\`yaml\n${document.toString({ lineWidth: 0, flowCollectionPadding: false })}\`\`\``;
}

function linesOf(firstLine, { headers = {}, body }) {
  const text = typeof body === 'object' ? JSON.stringify(body) : body;
  return [
    firstLine,
    ...Object.entries(headers).map(([name, value]) => (value === null ? `(no ${name})` : `${name}: ${value}`)),
    ...(text === undefined ? [] : ['', ...String(text).trimEnd().split('\n')]),
  ];
}

const requestLines = (request, sent = {}) =>
  linesOf(`${request.method ?? sent.method ?? 'GET'} ${request.path ?? sent.path ?? '/'}`, request);
const responseLines = (response) => linesOf(String(response.status ?? 200), response);

function transcriptOf({ requests, backend, services = {}, collectors = {}, stream }) {
  const said = (who, lines) => lines.map((line, at) => `${(at === 0 ? who : '').padEnd(14)}${line}`.trimEnd());
  const blocks = requests.map(({ request = {}, response, forwarded }) =>
    stream
      ? [...said('client sends', [request.body]), ...said('backend gets', forwarded.body.split('\r\n'))]
      : [
          ...said('client sends', requestLines(request)),
          ...(forwarded ? said('backend gets', requestLines(forwarded, request)) : []),
          ...said('client gets', responseLines(response)),
        ],
  );
  if (backend) blocks.unshift(said('backend sends', responseLines(backend)));
  for (const [name, { receives, ...answer }] of Object.entries(services)) {
    const asked = receives ? said('  gets', requestLines({ method: '...', path: '...', ...receives })) : [];
    blocks.push([name, ...asked, ...said('  sends', responseLines(answer))]);
  }
  for (const [name, { protocol, receives }] of Object.entries(collectors)) {
    blocks.push([`${name} (${protocol.toUpperCase()})`, ...said('  gets', receives.trimEnd().split('\n'))]);
  }
  return `\`\`\`text\n${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n\`\`\``;
}

export function pluginPage(plugin, example, upstreamSchema) {
  const opaque = new Map([[upstreamSchema.properties, 'upstream']]);
  const section = (title, schema, secrets) => (schema ? [`## ${title}`, schemaTable(schema, { opaque, secrets })] : []);
  const { consumers, plugin_metadata, route } = example;
  const parts = [
    `<!-- Written by "npm run docs" from dataplane/plugins/${plugin.name}. -->\n# ${plugin.name}`,
    `${plugin.description} Priority ${plugin.priority}.${STREAM_NOTES[plugin.stream] ?? ''}`,
    ...(example.notes ? [example.notes.trim()] : []),
    ...section('Fields', plugin.schema, plugin.secretFields),
    ...section('Fields of a credential', plugin.credential?.schema, plugin.credential?.secretFields),
    ...section('Metadata', plugin.metadataSchema, plugin.secretFields),
    '## Example',
    example.shows.trim(),
    yamlBlock({ plugin_metadata, consumers, [example.stream ? 'stream_route' : 'route']: route }),
    transcriptOf(example),
  ];
  return `${parts.join('\n\n')}\n`;
}

/** `plugins` are in the order they run. */
export function indexPage(plugins, metaSchema) {
  const rows = plugins.map(
    ({ name, priority, description }) => `| [${name}](plugins/${name}.md) | ${priority} | ${description} |`,
  );
  const parts = [
    '<!-- Written by "npm run docs". -->\n# Plugins',
    'Within a phase, plugins run from the highest priority down. You can also [write your own](../guides/writing-plugins.md).',
    ['| Plugin | Priority | What it does |', '|---|---|---|', ...rows].join('\n'),
    '## `_meta`',
    "Every plugin's config takes these fields under `_meta`.",
    schemaTable(metaSchema),
  ];
  return `${parts.join('\n\n')}\n`;
}
