/** What Lua may spend in one worker. A step is about one Lua instruction. */

const MIB = 1024 * 1024;

/** For all the Lua of one request, one timer's callback, or the loading of one source. */
export const MAX_STEPS = 20_000_000;
/** What a request may take without drawing on the allowance, so that small functions run whatever others do. */
export const FREE_STEPS = 200_000;
/** How much of a worker's time the rest may take, for all namespaces together. */
const SHARE_OF_TIME = 0.5;
const MAX_SAVED_MS = 5000;

/** What one request may keep while it waits, or from one phase to the next. */
export const MAX_REQUEST_BYTES = 24 * MIB;
export const MAX_INTERPRETER_BYTES = 64 * MIB;
export const MAX_TOTAL_BYTES = 256 * MIB;

/** The allowances that have been drawn on and are not full again. They split the worker's share evenly. */
const drawn = new Set<TimeAllowance>();

/** The time that the costly requests and the timers of one namespace have left. It refills as time passes. */
export class TimeAllowance {
  static #refilledAt = 0;
  #milliseconds = MAX_SAVED_MS;

  get isSpent(): boolean {
    if (this.#milliseconds <= 0) TimeAllowance.#refill();
    return this.#milliseconds <= 0;
  }

  spend(milliseconds: number): void {
    TimeAllowance.#refill();
    this.#milliseconds -= milliseconds;
    drawn.add(this);
  }

  static #refill(): void {
    const now = performance.now();
    const earned = ((now - TimeAllowance.#refilledAt) * SHARE_OF_TIME) / drawn.size;
    TimeAllowance.#refilledAt = now;
    for (const allowance of drawn) {
      allowance.#milliseconds = Math.min(allowance.#milliseconds + earned, MAX_SAVED_MS);
      if (allowance.#milliseconds === MAX_SAVED_MS) drawn.delete(allowance);
    }
  }
}
