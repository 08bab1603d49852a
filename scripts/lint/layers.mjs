/**
 * The order of the source. Each list names a folder's parts from the top down, and a part may import only those after
 * it. Parts in an inner list stand side by side, and may not import each other. `.` is the folder's own files. A part
 * that is not listed may neither import its siblings nor be imported by them.
 */
const ORDER = {
  dataplane: [
    ['.', 'testing'],
    'control',
    'serve',
    'runtime',
    'proxy',
    'upstream',
    'plugins',
    'plugin-kit',
    'sdk',
    'wire',
    'model',
  ],
  'dataplane/serve': ['.', 'explain', 'listeners', 'tls', ['http', 'stream'], 'connections'],
  'dataplane/runtime': ['modules', 'secrets', 'live', 'validation', 'router', 'lua'],
  'dataplane/proxy': ['pipeline', ['forwarding', 'pubsub'], 'exchange'],
  'dataplane/upstream': ['.', 'endpoints', ['balancers', 'health', 'discovery'], ['pubsub', 'connections']],
  'dataplane/plugin-kit': [
    ['ai', 'wolf'],
    ['access', 'auth', 'limits', 'logging'],
    ['grpc', 'handlers', 'json-schema', 'kafka', 'messages', 'redis', 'serverless'],
  ],
  'dataplane/wire': ['http2', 'http1', 'socket', ['message', 'node-internals', 'proxy-protocol'], 'memory'],
  'controller/translate': [
    'translator.ts',
    'registry.ts',
    ['consumers', 'gateway-proxy', 'grpc-route', 'ingress', 'stream-route'],
    ['apisix', 'http-route'],
    'route',
    'gateway',
    ['gateway-class', 'policies'],
    ['plugins', 'tls'],
    'tenancy',
    'core',
    'engine',
    '.',
  ],
};

/** What the package exports to users' plugins, and so all that a built-in one may use. */
const PUBLIC_ENTRY = /^dataplane\/(?:sdk|plugin-kit\/[^/]+)\/index\.ts$/;

/** Why `importer` may not import `imported`; undefined if it may. Both are paths from the project's root. */
export function importProblem(importer, imported) {
  const from = importer.split('/');
  const to = imported.split('/');
  const depth = from.findIndex((name, index) => name !== to[index]);
  if (depth === -1) return undefined;

  if (importer.startsWith('dataplane/plugins/') && from.length > 3) {
    if (depth >= 3 || PUBLIC_ENTRY.test(imported)) return undefined;
    return 'A plugin imports only its own files, sdk/index.ts and the index.ts of a part of the plugin kit.';
  }
  if (importer.startsWith('dataplane/plugin-kit/') && depth < 2 && imported !== 'dataplane/sdk/index.ts') {
    return 'The plugin kit imports only its own files and sdk/index.ts.';
  }

  const folder = from.slice(0, depth).join('/');
  const levels = ORDER[folder]?.map((level) => [level].flat());
  if (levels === undefined) return undefined;
  const [upper, lower] = [from, to].map((path) => {
    const isUnlistedFile = depth === path.length - 1 && !levels.flat().includes(path[depth]);
    const part = isUnlistedFile ? '.' : path[depth];
    return { part, level: levels.findIndex((level) => level.includes(part)) };
  });
  if (upper.part === lower.part) return undefined;
  const unlisted = [upper, lower].find(({ level }) => level === -1);
  if (unlisted !== undefined) return `Give ${folder}/${unlisted.part} a place in scripts/lint/layers.mjs.`;
  if (upper.level < lower.level) return undefined;
  return `In ${folder}, ${upper.part} may not import ${lower.part}, which is not below it. See scripts/lint/layers.mjs.`;
}
