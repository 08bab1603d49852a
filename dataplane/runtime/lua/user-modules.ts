/** The Lua files that the operator gave with `--plugin-module`, and those beside them. */
import { readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { usesIn } from './missing-names.ts';

export interface UserModule {
  readonly path: string;
  readonly source: string;
}

/** The plugins that they define, by name, with what whoever configures one should be told. */
export const LUA_PLUGINS = new Map<string, { warnings: string[] }>();

const given: string[] = [];
/** A file is read once, so that every namespace and every restart gets the same code. */
const byPath = new Map<string, UserModule>();

export function addUserModule(path: string): UserModule {
  const module = read(resolve(path));
  if (module === undefined) throw new Error('there is no such file');
  if (!given.includes(module.path)) given.push(module.path);
  return module;
}

/** By the path of a given file, or by the name that `require` was called with. */
export function findUserModule(name: string): UserModule | undefined {
  if (given.includes(name)) return read(name);
  if (!/^[\w-]+(?:\.[\w-]+)*$/.test(name)) return undefined;
  const short = name.replace(/^apisix\.plugins\./, '');
  for (const directory of new Set(given.map(dirname))) {
    const root = directory.replace(/[\\/]apisix[\\/]plugins$/, '');
    const stems = [
      join(root, ...name.split('.')),
      join(directory, ...short.split('.')),
      // The chart's files have no folders, so a name there keeps its dots.
      join(directory, name),
      join(directory, short),
    ];
    for (const stem of stems) {
      const module = read(`${stem}.lua`) ?? read(join(stem, 'init.lua'));
      if (module !== undefined) return module;
    }
  }
  return undefined;
}

/** The module, and every other of the user's that it visibly requires. */
export function withSiblings(module: UserModule): UserModule[] {
  const found = new Set([module]);
  for (const { source } of found) {
    for (const use of usesIn(source)) found.add(findUserModule(use.module) ?? module);
  }
  return [...found];
}

export function fileNameOf({ path }: UserModule): string {
  return basename(path);
}

function read(path: string): UserModule | undefined {
  if (!byPath.has(path) && statSync(path, { throwIfNoEntry: false })?.isFile()) {
    byPath.set(path, { path, source: readFileSync(path, 'utf8').replace(/^\uFEFF?(?:#!.*)?/, '') });
  }
  return byPath.get(path);
}
