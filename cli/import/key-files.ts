import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PrivateKeys } from '../../controller/import/private-keys.ts';
import { fileContent } from '../flag-values.ts';
import { UsageError } from '../flags.ts';

const MAX_FILE_BYTES = 1024 * 1024;

/** The keys in these files, and in all the files below these folders. */
export function readPrivateKeys(paths: string[]): PrivateKeys {
  const keys = new PrivateKeys();
  for (const path of paths) {
    const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
    const counts = (isFolder ? smallFilesIn(path) : [path]).map((file) => keys.addFrom(fileContent.parse(file)));
    if (!counts.some(Boolean))
      throw new UsageError(`--private-keys: ${path} has no private key in PEM without a passphrase`);
  }
  return keys;
}

function smallFilesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => join(folder, name))
    .filter((file) => {
      const stats = statSync(file, { throwIfNoEntry: false });
      return stats?.isFile() && stats.size <= MAX_FILE_BYTES;
    });
}
