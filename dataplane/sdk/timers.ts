/** A timer set for longer would fire at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** setTimeout, for a delay that a user chose. */
export function startTimer(callback: () => void, delayMs: number): NodeJS.Timeout {
  return setTimeout(callback, Math.min(delayMs, MAX_TIMER_MS));
}
