import { fstatSync, type Stats } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';

export const MANIFEST_NAME = /\.(?:ya?ml|json)$/i;
/** In place of a path, for whoever reads the files only once. */
export const STANDARD_INPUT = '<stdin>';

export interface FoundFile {
  path: string;
  /** Whether it was asked for by name, rather than found in a folder. */
  named: boolean;
  stats: Stats;
}

export interface Scan {
  /** In the order of the paths given, and by name within a folder. */
  files: FoundFile[];
  /** The folders in which a change to any of this would show. */
  folders: Set<string>;
  failures: { path: string; error: NodeJS.ErrnoException }[];
}

/** Finds the files under `paths`, following links. A file that two names lead to is listed once. */
export async function scan(paths: readonly string[]): Promise<Scan> {
  const found: Scan = { files: [], folders: new Set(), failures: [] };
  const seen = new Set<string>();

  const take = async ({ path, stats, real, error }: Entry, named: boolean): Promise<void> => {
    if (!stats) {
      // A link in a ConfigMap's folder dangles for a moment when its key is removed.
      if (error && (named || error.code !== 'ENOENT')) found.failures.push({ path, error });
      return;
    }
    const isWanted = named || stats.isDirectory() || (stats.isFile() && MANIFEST_NAME.test(path));
    if (!isWanted || seen.has(real)) return;
    seen.add(real);
    found.folders.add(stats.isDirectory() ? real : dirname(real));
    if (!stats.isDirectory()) return void found.files.push({ path, named, stats });
    try {
      for (const child of await list(path, real)) await take(child, false);
    } catch (cause) {
      found.failures.push({ path, error: cause as NodeJS.ErrnoException });
    }
  };

  for (const path of paths) {
    found.folders.add(dirname(resolve(path)));
    await take(await inspect(path), true);
  }
  return found;
}

interface Entry {
  path: string;
  real: string;
  stats?: Stats;
  error?: NodeJS.ErrnoException;
}

/** Hidden names are editors' scratch files and the `..data` folders behind a mounted ConfigMap. */
async function list(folder: string, real: string): Promise<Entry[]> {
  const entries = (await readdir(folder, { withFileTypes: true }))
    .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
    .filter((entry) => !entry.isFile() || MANIFEST_NAME.test(entry.name))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  return Promise.all(
    entries.map((entry) =>
      inspect(join(folder, entry.name), entry.isSymbolicLink() ? undefined : join(real, entry.name)),
    ),
  );
}

async function inspect(path: string, real?: string): Promise<Entry> {
  try {
    const stats = path === STANDARD_INPUT ? fstatSync(0) : await stat(path);
    // A pipe, as in `-f <(kustomize build)`, has no real path.
    return { path, stats, real: real ?? (await realpath(path).catch(() => resolve(path))) };
  } catch (error) {
    return { path, real: path, error: error as NodeJS.ErrnoException };
  }
}
