import { existsSync, mkdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { open as openFile, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { open } from 'lmdb';
import { messageOf } from '../../../dataplane/index.ts';
import { findDamage } from './lmdb-check.ts';

const heldHere = new Set<string>();

/** The folder of the embedded store and its keys, held by one process at a time. */
export class DataFolder {
  readonly path: string;
  readonly release: () => Promise<void>;

  /** Makes the folder if need be. Throws when another process holds it. */
  constructor(path: string) {
    try {
      mkdirSync(path, { recursive: true, mode: 0o700 });
      this.path = realpathSync(path);
      this.release = lock(this.path);
    } catch (error) {
      throw new Error(`cannot use the data folder ${path}: ${messageOf(error)}`, { cause: error });
    }
  }

  has(name: string): boolean {
    return existsSync(join(this.path, name));
  }

  /** Undefined when there is no such file. */
  read(name: string): string | undefined {
    try {
      return readFileSync(join(this.path, name), 'utf8');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw error;
    }
  }

  /** Writes a file that only its owner can read. A crash leaves all of it or none. */
  async keep(name: string, text: string): Promise<void> {
    const path = join(this.path, name);
    const file = await openFile(`${path}.new`, 'w', 0o600);
    await file
      .writeFile(text)
      .then(() => file.sync())
      .finally(() => file.close());
    await rename(`${path}.new`, path);
    const folder = await openFile(this.path, 'r');
    await folder.sync().finally(() => folder.close());
  }
}

/**
 * Node has no file locks, but LMDB's table of readers is kept with them: the kernel frees the entry of a process that
 * dies, so nothing is stale after a crash. The database is a separate one, as a lasting reader stops page reuse.
 */
function lock(folder: string): () => Promise<void> {
  if (heldHere.has(folder)) throw inUseBy(process.pid);
  const path = join(folder, 'owner.mdb');
  // An empty one is what LMDB starts from.
  const damage = statSync(path, { throwIfNoEntry: false })?.size ? findDamage(path) : undefined;
  if (damage !== undefined) throw new Error(`${path} is damaged (${damage}); it holds no data, so delete it`);
  const database = open({ path });
  const reader = database.useReadTransaction();
  const release = (): Promise<void> => {
    reader.done();
    heldHere.delete(folder);
    return database.close();
  };
  database.readerCheck();
  const readers = [...database.readerList().matchAll(/^\s*(\d+) /gm)].map(([, pid]) => Number(pid));
  const other = readers.find((pid) => pid !== process.pid);
  if (other !== undefined) {
    void release();
    throw inUseBy(other);
  }
  heldHere.add(folder);
  return release;
}

function inUseBy(pid: number): Error {
  return new Error(`another Sluice (process ${pid}) is using it; give each its own --data-dir, or share an etcd`);
}
