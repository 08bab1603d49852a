/**
 * Writes the JavaScript of dist/. Node spends most of a start on finding and linking modules, and keeps memory for each,
 * so the source's several hundred files become a few. Nothing is minified, and packages stay in node_modules.
 */
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { posix, relative, resolve, sep } from 'node:path';
import { build } from 'rolldown';

const CHUNKS = 'cli/chunks';
const LUA_LIBRARY = 'dataplane/runtime/lua/library';
/** Stands for the way from a file of the bundle to dist/, which is known only once modules have their files. */
const DIST = '__DIST__';
const BUILT_IN = '\0built-in:';

/** The files that are loaded by their path: by a user, by the command line, or in another process or thread. */
const entries = [
  ...['main', 'run', 'check', 'explain', 'import', 'controller', 'dataplane'].map((command) => `cli/${command}`),
  'cli/controller/liveness',
  'cli/controller/liveness-thread',
  'dataplane/control/worker-main',
  'dataplane/runtime/modules/hooks',
  'dataplane/sdk/index',
  'dataplane/testing/index',
  ...readdirSync('dataplane/plugin-kit').map((part) => `dataplane/plugin-kit/${part}/index`),
];

/** Gives each module the `import.meta.url` that it would have as a file of its own, so that its relative paths hold. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  transform: {
    filter: { code: 'import.meta.url' },
    handler(code, id) {
      const path = relative('.', id).replaceAll(sep, '/').replace(/\.ts$/, '.js');
      return code.replaceAll('import.meta.url', `(new URL('${DIST}/${path}', import.meta.url).href)`);
    },
  },
  renderChunk: (code, { fileName }) => code.replaceAll(DIST, posix.relative(posix.dirname(fileName), '.')),
};

/** Importing one of Node's modules runs all of its lazy getters: `node:http` then loads a WebSocket client, of 9 MB. */
const REQUIRED = ['http', 'crypto', 'tls', 'fs', 'util'];
/** These load when something is first taken from them, since many data planes never need them. */
const DEFERRED = ['zlib', 'https', 'vm', 'fs/promises'];

function builtInSource(name) {
  const module = `process.getBuiltinModule('${name}')`;
  const keys = Object.keys(process.getBuiltinModule(name));
  if (DEFERRED.includes(name)) {
    return `module.exports = { ${keys.map((key) => `get ${key}() { return ${module}.${key}; }`).join(', ')} };`;
  }
  // Marked as pure, so that only what the source uses is read.
  const exports = keys.map((key) => `export const ${key} = /* @__PURE__ */ Reflect.get(builtIn, '${key}');`);
  return [`const builtIn = ${module};`, 'export default builtIn;', ...exports].join('\n');
}

const requireBuiltIns = {
  name: 'require-built-ins',
  resolveId: {
    filter: { id: new RegExp(`^node:(${[...REQUIRED, ...DEFERRED].join('|')})$`) },
    handler: (name) => BUILT_IN + name.slice('node:'.length),
  },
  load: { filter: { id: new RegExp(`^${BUILT_IN}`) }, handler: (id) => builtInSource(id.slice(BUILT_IN.length)) },
};

/**
 * Each makes a file of the data plane's modules that it imports, less those that an earlier one has. Left alone, the bundler
 * makes sixty files of them, and a single file takes more memory to compile than these do.
 */
const CHUNK_ROOTS = {
  start: 'cli/main.ts',
  thread: 'cli/controller/liveness-thread.ts',
  sdk: 'dataplane/sdk/index.ts',
  ai: 'dataplane/plugin-kit/ai/index.ts',
  plugins: 'dataplane/plugins/catalogue.ts',
  serve: 'dataplane/serve/dataplane.ts',
  control: 'cli/dataplane.ts',
};

const importsByRoot = new Map();

/** The modules that `root` imports statically, at any depth. */
function importsOf(root, graph) {
  if (!importsByRoot.has(root)) {
    const imported = new Set(graph.getModuleInfo(resolve(root)).importedIds);
    for (const each of imported) graph.getModuleInfo(each)?.importedIds.forEach((next) => imported.add(next));
    importsByRoot.set(root, imported);
  }
  return importsByRoot.get(root);
}

function chunkGroup([name, root]) {
  const holds = (id, graph) => [root, CHUNK_ROOTS.control].every((each) => importsOf(each, graph).has(id));
  return { debugName: name, name: (id, graph) => (holds(id, graph) ? name : null) };
}

rmSync(`dist/${CHUNKS}`, { recursive: true, force: true });
cpSync(LUA_LIBRARY, `dist/${LUA_LIBRARY}`, { recursive: true });
await build({
  input: Object.fromEntries(entries.map((entry) => [entry, `./${entry}.ts`])),
  platform: 'node',
  external: (name) => /^(?!node:)[@a-z]/.test(name),
  plugins: [keepModuleUrls, requireBuiltIns],
  preserveEntrySignatures: 'allow-extension',
  output: {
    dir: 'dist',
    format: 'esm',
    chunkFileNames: `${CHUNKS}/[name].js`,
    comments: false,
    codeSplitting: { groups: Object.entries(CHUNK_ROOTS).map(chunkGroup) },
    // One character past Latin-1 would make V8 keep a whole file at two bytes for each.
    charset: 'ascii',
  },
});
