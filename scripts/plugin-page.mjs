/** Writes one plugin's reference from its schemas and its example. */
import { Document, isCollection, visit } from 'yaml';
import { adminCallsOf, curlOf, manifestsOf } from './plugin-usage.mjs';
import { schemaTable } from './schema-table.mjs';

const MAX_INLINE_LENGTH = 60;
const STREAM_NOTES = { true: ' It also runs on stream routes.', only: ' It runs only on stream routes.' };

const isShort = (node) => JSON.stringify(node).length <= MAX_INLINE_LENGTH;
/** Names and references, which read best on one line. */
const INLINE_FIELDS = /^(metadata|listeners|\w+Refs?)$/;

/** YAML 1.1 is what kubectl reads: it needs quotes around words such as `on`. */
function yamlOf(value) {
  const document = new Document(value, { aliasDuplicateObjects: false, schema: 'yaml-1.1' });
  visit(document, {
    Seq(_key, node) {
      node.flow ||= isShort(node) && !JSON.stringify(node).includes('{');
    },
    Scalar(_key, node) {
      // kubectl cannot read a bare question mark within brackets.
      if (/^.*\?.*$/.test(node.value)) node.type = 'QUOTE_SINGLE';
    },
    Pair(_key, { key, value: node }) {
      if (INLINE_FIELDS.test(key.value) && isCollection(node)) node.flow = true;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

function kubernetesSection(name, example) {
  // No Kubernetes resource holds a proto.
  if (example.protos) return [];
  const remarks = [
    'Apply this with `kubectl apply -f`, or serve it with `sluice run -f`. The backend is a Service named `shop`.',
    example.route.upstream?.scheme === 'grpc' && "The Service's port needs `appProtocol: kubernetes.io/h2c`.",
    example.plugin_metadata &&
      'A Gateway takes plugin metadata from the GatewayProxy that it names. For the Gateway of the Helm chart, name it in\nthe value `gateway.infrastructure.parametersRef`.',
    example.consumers &&
      `In Kubernetes, a consumer's name starts with its namespace, so \`${example.consumers[0].username}\` becomes \`default_${example.consumers[0].username}\`.`,
  ];
  const manifests = manifestsOf(name, example).map(yamlOf).join('---\n');
  return ['### As Kubernetes manifests', remarks.filter(Boolean).join('\n'), `\`\`\`yaml\n${manifests}\`\`\``];
}

function adminSection(example) {
  const listener = example.stream ? ' A stream route needs a listener, such as `--tcp-listen 127.0.0.1:9000`.' : '';
  return [
    '### With the Admin API',
    `[The Admin API](../admin-api.md) says how to turn it on and set its key.${listener}`,
    `\`\`\`sh\n${adminCallsOf(example).map(curlOf).join('\n')}\n\`\`\``,
  ];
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
  const parts = [
    `<!-- Written by "npm run docs" from dataplane/plugins/${plugin.name}. -->\n# ${plugin.name}`,
    `${plugin.description} Priority ${plugin.priority}.${STREAM_NOTES[plugin.stream] ?? ''}`,
    ...(example.notes ? [example.notes.trim()] : []),
    ...section('Fields', plugin.schema, plugin.secretFields),
    ...section('Fields of a credential', plugin.credential?.schema, plugin.credential?.secretFields),
    ...section('Metadata', plugin.metadataSchema, plugin.secretFields),
    '## Example',
    example.shows.trim(),
    ...kubernetesSection(plugin.name, example),
    ...adminSection(example),
    '### What happens',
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
