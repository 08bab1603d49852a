/** Module hooks for users' code. They run on a thread of their own. */
import { readFile } from 'node:fs/promises';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';

const DATA_PLANE = new URL('../../', import.meta.url).href;
const OWN_ENTRY = /^sluice-gateway\/(?:plugin|(plugin-kit\/[a-z-]+))$/;
const TYPESCRIPT = /^file:.*\.m?ts$/;

/** A module gets the running gateway's own interface and kit, even with another copy installed beside it. */
export const resolve: ResolveHook = (specifier, context, next) => {
  const entry = OWN_ENTRY.exec(specifier);
  return next(entry === null ? specifier : `${DATA_PLANE}${entry[1] ?? 'sdk'}/index.js`, context);
};

/** Removes types on every release of Node, and keeps each line where it was. */
export const load: LoadHook = async (url, context, next) => {
  if (!TYPESCRIPT.test(url)) return next(url, context);
  const { transform } = await import('sucrase');
  const filePath = fileURLToPath(url);
  const options = { filePath, disableESTransforms: true };
  const { code } = transform(await readFile(filePath, 'utf8'), { ...options, transforms: ['typescript'] });
  return { format: 'module', source: code, shortCircuit: true };
};
