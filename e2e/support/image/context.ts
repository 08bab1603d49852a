import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join, normalize, relative } from 'node:path';

export interface ContextFile {
  path: string;
  /** Where COPY puts it, from its destination. */
  name: string;
}

/** The files that a COPY source selects from the working folder, less what .dockerignore leaves out. */
export function contextFiles(source: string): ContextFile[] {
  const isIgnored = readIgnoreRules();
  const files = expand(withoutSlashes(source)).flatMap((match) =>
    filesUnder(match)
      .filter((path) => !isIgnored(path))
      .map((path) => ({ path, name: relative(match, path) || basename(path) })),
  );
  if (files.length === 0) throw new Error(`COPY ${source}: no such file in the build context`);
  return files;
}

function expand(pattern: string) {
  if (!pattern.includes('*')) return existsSync(pattern) ? [pattern] : [];
  const folder = join(pattern, '..');
  return readdirSync(folder)
    .map((name) => join(folder, name))
    .filter((path) => globOf(pattern).test(path));
}

function filesUnder(path: string): string[] {
  if (!lstatSync(path).isDirectory()) return [path];
  return readdirSync(path).flatMap((name) => filesUnder(join(path, name)));
}

function readIgnoreRules() {
  const lines = existsSync('.dockerignore') ? readFileSync('.dockerignore', 'utf8').split('\n') : [];
  const rules = lines
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'))
    .map((line) => ({ ignores: !line.startsWith('!'), glob: globOf(withoutSlashes(line.replace(/^!/, ''))) }));
  return (path: string) => rules.findLast(({ glob }) => glob.test(path))?.ignores ?? false;
}

/** Also matches everything under a folder that it matches. */
function globOf(pattern: string) {
  const wildcards: Record<string, string> = { '**/': '(.*/)?', '**': '.*', '*': '[^/]*', '?': '[^/]' };
  const source = pattern.replace(/\*\*\/?|[*?.+^$(){}|\\]/g, (token) => wildcards[token] ?? `\\${token}`);
  return new RegExp(`^${source}(/|$)`);
}

function withoutSlashes(path: string) {
  return normalize(path).replace(/^\/|\/$/g, '');
}
