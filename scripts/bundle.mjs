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
const requireBuiltIns = {
  name: 'require-built-ins',
  resolveId: { filter: { id: /^node:(http|crypto|tls|fs|util)$/ }, handler: (name) => BUILT_IN + name },
  load: {
    filter: { id: new RegExp(`^${BUILT_IN}`) },
    handler: (id) => `module.exports = process.getBuiltinModule('${id.slice(BUILT_IN.length)}');`,
  },
};

/**
 * Each makes a file of what it imports, less what an earlier one has. Left alone, the bundler makes sixty files that a data
 * plane loads together, and a single file takes more memory to compile than these do.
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

function chunkGroup([name, root]) {
  const rootId = resolve(root);
  let imported;
  return {
    debugName: name,
    name(id, graph) {
      if (imported === undefined) {
        imported = new Set([rootId]);
        for (const each of imported) graph.getModuleInfo(each)?.importedIds.forEach((next) => imported.add(next));
      }
      return id !== rootId && imported.has(id) ? name : null;
    },
  };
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
