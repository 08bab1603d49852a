/**
 * The term under which one data plane is pushed to. A data plane refuses terms below the highest it has seen, and a
 * restore of the cluster sets the Lease's count back, which would lock every later leader out. So a leader that still
 * holds the Lease after such a refusal takes a higher term. That is kept for each data plane, so that no pod's answer
 * affects another pod.
 */
export class FencingTerm {
  value: number;
  readonly #leaseConfirmedAt: (() => number) | undefined;
  #refusal: { term: number; at: number } | undefined;

  constructor(value: number, leaseConfirmedAt?: () => number) {
    this.value = value;
    this.#leaseConfirmedAt = leaseConfirmedAt;
  }

  /** Takes note that the data plane refused a push because it follows `term`. */
  refusedFor(term: number): void {
    if (this.#leaseConfirmedAt === undefined || term <= this.value || !Number.isSafeInteger(term + 1)) return;
    if (this.#refusal?.term !== term) this.#refusal = { term, at: Date.now() };
    else if (this.#leaseConfirmedAt() > this.#refusal.at) this.value = term + 1;
  }
}
