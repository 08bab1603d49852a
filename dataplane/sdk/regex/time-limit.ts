/**
 * Linear time is still seconds for a large pattern on a long text. Its size cannot tell: a list of a thousand words is
 * large and fast. So matching that could be slow is timed, and stopped if it is.
 */
import { createContext, Script } from 'node:vm';

/** A match of fewer steps than this is not even counted, so ordinary patterns on paths and headers pay nothing. */
const COUNTED_STEPS = 20_000;
/** Some tens of milliseconds at worst. Timing a match starts a thread, which costs about a tenth of a millisecond. */
const UNTIMED_STEPS = 500_000;
const BASE_MS = 250;
const MS_PER_CHARACTER = 500 / 2 ** 20;
const MAX_MS = 1500;

/** What matching has used since the worker last came back to its event loop; that is, for the request at hand. */
let used: { steps: number; milliseconds: number } | undefined;
let runner: { script: Script; context: { run?: () => unknown } } | undefined;

/** Whether a match that takes at most `steps` must go through `withinTimeLimit`. */
export function needsTimeLimit(steps: number): boolean {
  if (steps < COUNTED_STEPS) return false;
  if (used === undefined) {
    used = { steps: 0, milliseconds: 0 };
    queueMicrotask(() => (used = undefined));
  }
  return (used.steps += steps) > UNTIMED_STEPS;
}

/** Undefined when the time has run out. `onStopped` is called each time that `match` was stopped midway. */
export function withinTimeLimit<Result>(
  textLength: number,
  match: () => Result,
  onStopped: () => void,
): { result: Result } | undefined {
  const spent = used!;
  const leftMs = Math.min(BASE_MS + textLength * MS_PER_CHARACTER, MAX_MS) - spent.milliseconds;
  if (leftMs <= 0) return undefined;
  // The limit is on CPU time, but only a clock can stop a match. One that a busy machine held up is tried again.
  for (let timeoutMs = Math.ceil(leftMs); ; timeoutMs *= 2) {
    const before = process.cpuUsage();
    const outcome = runUntil(timeoutMs, match);
    const { user, system } = process.cpuUsage(before);
    const milliseconds = (user + system) / 1000;
    if (outcome === undefined) onStopped();
    if (outcome === undefined && milliseconds < leftMs / 2) continue;
    spent.milliseconds += milliseconds;
    return outcome;
  }
}

/** A script's timeout is Node's one way to stop code that never yields. */
function runUntil<Result>(timeout: number, run: () => Result): { result: Result } | undefined {
  const { script, context } = (runner ??= { script: new Script('run()'), context: createContext({}) });
  context.run = run;
  try {
    return { result: script.runInContext(context, { timeout, displayErrors: false }) as Result };
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined;
    throw error;
  } finally {
    context.run = undefined;
  }
}
