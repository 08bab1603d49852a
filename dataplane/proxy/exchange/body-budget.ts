/** A request's body cannot be taken. `status` is what the client is told. */
export class BodyRefusedError extends Error {
  readonly status: number;

  constructor(status: number, reason: string) {
    super(reason);
    this.name = 'BodyRefusedError';
    this.status = status;
  }
}

export function tooLarge(limit: number): BodyRefusedError {
  return new BodyRefusedError(413, `the request body is over ${limit} bytes`);
}

/** The memory for the request bodies that plugins read: a bound on each, and one on all of them together. */
export class BodyBudget {
  readonly perBody: number;
  #free: number;

  constructor(perBody: number, total: number) {
    this.perBody = perBody;
    this.#free = Math.max(total, 2 * perBody);
  }

  take(bytes: number): void {
    if (bytes > this.#free) throw new BodyRefusedError(503, 'the gateway holds too many large request bodies');
    this.#free -= bytes;
  }

  giveBack(bytes: number): void {
    this.#free += bytes;
  }
}
