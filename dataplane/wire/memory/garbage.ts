/**
 * What a request gives back stays in memory until V8 collects it. V8 times that by its heap and not by the container's
 * limit, so a run of large bodies can get the process killed while the budget is far from full.
 */
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { PROCESS_BYTES } from './default-limit.ts';

/** Reading the resident size is a system call, so it is done once for this many bytes. */
const CHECK_EVERY_BYTES = 4 * 1024 * 1024;
/** A collection stops the worker, so there is one at most for each such share of the budget that was given back. */
const GARBAGE_RATIO = 0.125;

type Collector = (options?: { type: 'minor' }) => void;

let uncheckedBytes = 0;
let garbageBytes = 0;
let collect: Collector | undefined;

export function noteGarbage(bytes: number): void {
  garbageBytes += bytes;
}

/** Call it before `bytes` are allocated. It collects if the process would then be larger than a full budget explains. */
export function collectBefore(bytes: number, budgetBytes: number): void {
  if ((uncheckedBytes += bytes) < CHECK_EVERY_BYTES || garbageBytes < budgetBytes * GARBAGE_RATIO) return;
  uncheckedBytes = 0;
  if (process.memoryUsage.rss() + bytes < PROCESS_BYTES + budgetBytes) return;
  garbageBytes = 0;
  collect ??= exposeCollector();
  collect();
  // Buffers are freed on another thread, which may get no CPU. The next collection waits for it, and a minor one is cheap.
  collect({ type: 'minor' });
}

/** The flag gives `gc` to contexts that are made while it is set. */
function exposeCollector(): Collector {
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc') as Collector;
}
