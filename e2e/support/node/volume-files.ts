import { chmodSync, chownSync, existsSync, mkdirSync, mkdtempSync, readdirSync } from 'node:fs';
import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export interface VolumeFile {
  path: string;
  content: Buffer;
  mode: number;
}

/** Replaces all of a volume's files in one step, behind a `..data` link, as the kubelet does. */
export function writeVolumeFiles(folder: string, files: VolumeFile[], fsGroup?: number) {
  const revision = mkdtempSync(join(folder, '..revision-'));
  chmodSync(revision, 0o755);
  for (const { path, content, mode } of files) {
    const file = join(revision, path);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content);
    chownSync(file, 0, fsGroup ?? 0);
    chmodSync(file, fsGroup === undefined ? mode : mode | 0o440);
  }
  symlinkSync(basename(revision), join(folder, '..next'));
  renameSync(join(folder, '..next'), join(folder, '..data'));

  const names = readdirSync(revision);
  for (const name of names) if (!existsSync(join(folder, name))) symlinkSync(join('..data', name), join(folder, name));
  const current = new Set([...names, '..data', basename(revision)]);
  for (const name of readdirSync(folder))
    if (!current.has(name)) rmSync(join(folder, name), { recursive: true, force: true });
}
