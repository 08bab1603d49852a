import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';

/**
 * A cgroup with a memory limit, below this process's own, for the current test. `enter` goes before a command to run it
 * there. Undefined where none can be made, as in most containers.
 */
export function createMemoryCap(bytes: number): { enter: string[] } | undefined {
  const memberships = readFileSync('/proc/self/cgroup', 'utf8');
  const inVersion1 = /^\d+:memory:(.*)$/m.exec(memberships)?.[1];
  const own = inVersion1 === undefined ? (/^0::(.*)$/m.exec(memberships)?.[1] ?? '') : `memory${inVersion1}`;
  const folder = join('/sys/fs/cgroup', own, `sluice-e2e-${randomUUID()}`);
  try {
    mkdirSync(folder);
  } catch {
    return undefined;
  }
  // These hooks run last first, so whatever entered the cgroup has been stopped by then.
  onTestFinished(async () => {
    await expect.poll(() => readFileSync(join(folder, 'cgroup.procs'), 'utf8')).toBe('');
    rmdirSync(folder);
  });
  try {
    writeFileSync(join(folder, inVersion1 === undefined ? 'memory.max' : 'memory.limit_in_bytes'), String(bytes), {
      flag: 'r+',
    });
  } catch {
    return undefined;
  }
  return { enter: ['sh', '-c', 'echo $$ > "$0/cgroup.procs" && exec "$@"', folder] };
}
