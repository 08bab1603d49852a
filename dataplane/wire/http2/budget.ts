/** How much more a client may do of something that costs the gateway work, and that sound clients do only now and then. */
export class Budget {
  readonly #burst: number;
  readonly #perSecond: number;
  #left: number;
  #refilledAt = performance.now();

  constructor(burst: number, perSecond: number) {
    this.#burst = this.#left = burst;
    this.#perSecond = perSecond;
  }

  earn(): void {
    if (this.#left < this.#burst) this.#left++;
  }

  /** False once the budget is used up. */
  spend(): boolean {
    const now = performance.now();
    this.#left = Math.min(this.#burst, this.#left + ((now - this.#refilledAt) / 1000) * this.#perSecond) - 1;
    this.#refilledAt = now;
    return this.#left >= 0;
  }
}
