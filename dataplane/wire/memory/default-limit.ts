import { totalmem } from 'node:os';
import { DEFAULT_SETTINGS } from '../../model/settings.ts';

const MIB = 1024 * 1024;
/** What a process needs for its code and an ordinary config. */
export const PROCESS_BYTES = 96 * MIB;
/** The rest is for garbage: what a request lets go stays in memory until the next collection. */
const BUDGETED_SHARE = 0.4;
const MIN_BYTES = 16 * MIB;
/** Parsed bodies live on V8's heap, which does not grow with the cgroup past a few GiB. */
const MAX_BYTES = 1024 * MIB;

/** The memory limit of this process's cgroup. Node reports "none" as undefined, 0 or a huge number. */
function cgroupLimit(): number {
  const limit = process.constrainedMemory();
  return limit > 0 && limit < totalmem() ? limit : Infinity;
}

/** The memory budget of each of `workers` that share a memory limit. Where there is none, it is at least `wanted`. */
export function defaultMemoryBudget(workers: number, wanted: number, memoryLimit = cgroupLimit()): number {
  if (memoryLimit === Infinity) return Math.max(DEFAULT_SETTINGS.maxBufferedTotalBytes, wanted);
  const processes = workers > 1 ? workers + 1 : 1;
  const share = ((memoryLimit - processes * PROCESS_BYTES) * BUDGETED_SHARE) / workers;
  return Math.floor(Math.min(Math.max(share, MIN_BYTES), MAX_BYTES));
}
