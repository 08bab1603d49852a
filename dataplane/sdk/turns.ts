/** Runs work one piece at a time, in the order that it was given. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  /** A failure goes to the caller, and does not stop the work behind it. */
  take<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#last.then(work);
    this.#last = result.catch(() => {});
    return result;
  }

  /** Resolves once all the work given so far has ended. Never rejects. */
  finished(): Promise<unknown> {
    return this.#last;
  }
}
