const BURST = 300;
const PER_SECOND = 30;

/**
 * How many requests a client may still cancel. A reset frees its stream at once, so without a bound one connection
 * could start work at any rate. Resets that the client provokes with bad frames count like those that it sends.
 */
export class ResetBudget {
  #left = BURST;
  #refilledAt = performance.now();

  /** A request that ran to its end pays for one that does not. */
  earn(): void {
    if (this.#left < BURST) this.#left++;
  }

  /** False once the budget is used up. */
  spend(): boolean {
    const now = performance.now();
    this.#left = Math.min(BURST, this.#left + ((now - this.#refilledAt) / 1000) * PER_SECOND) - 1;
    this.#refilledAt = now;
    return this.#left >= 0;
  }
}
