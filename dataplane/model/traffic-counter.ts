import { BUCKETS_MS } from './request-counts.ts';
import { type FailureCause, SLICE_MS, SLICES, type TrafficFigures } from './route-traffic.ts';

/** Where each list starts among the numbers. Slices are kept newest first, so a request always counts at the start. */
const REQUESTS = 0;
const ERRORS = SLICES;
const CLIENT_ERRORS = 2 * SLICES;
/** To save memory, latencies are kept for this half minute and the one before, and not for each slice. */
const LATENCIES = 3 * SLICES;
const OLDER_LATENCIES = LATENCIES + BUCKETS_MS.length;
const SIZE = OLDER_LATENCIES + BUCKETS_MS.length;
const HALF = SLICES / 2;
/** Or a first request would make a rate of hundreds a second. */
const SHORTEST_SPAN_MS = 2000;
const CLOSED = new Uint32Array(0);
/** An ArrayBuffer takes more memory than one counter's numbers. Only a few share one, since any of them keeps it alive. */
const COUNTERS_PER_BUFFER = 8;

let spare = CLOSED;

function newNumbers(): Uint32Array {
  if (spare.length === 0) spare = new Uint32Array(COUNTERS_PER_BUFFER * SIZE);
  const numbers = spare.subarray(0, SIZE);
  spare = spare.subarray(SIZE);
  return numbers;
}

/** A route or an upstream. It keeps its own counter, so that a request finds that without a look-up. */
export interface Counted {
  counter: TrafficCounter | undefined;
}

/** The last minute's requests on one route or backend. */
export class TrafficCounter {
  lastError: FailureCause | undefined = undefined;
  #numbers = newNumbers();
  readonly #openedAt: number;

  constructor(now: number) {
    this.#openedAt = now;
  }

  /** False once a minute has passed without a request. It has then given up its memory, and counts no more. */
  get isOpen(): boolean {
    return this.#numbers !== CLOSED;
  }

  /** The share of the minute's requests that were errors. */
  get errorShare(): number {
    return this.lastError === undefined ? 0 : this.#sum(ERRORS) / this.#sum(REQUESTS);
  }

  count(milliseconds: number): void {
    let bucket = 0;
    while (milliseconds > BUCKETS_MS[bucket]!) bucket++;
    this.#numbers[REQUESTS]!++;
    this.#numbers[LATENCIES + bucket]!++;
  }

  /** Marks the request just counted as a 4xx. */
  markClientError(): void {
    this.#numbers[CLIENT_ERRORS]!++;
  }

  /** Marks the request just counted as an error. */
  markError(cause: FailureCause): void {
    this.#numbers[ERRORS]!++;
    this.lastError = cause;
  }

  /** Moves on from one slice to a later one. Slices are numbered from 1970. */
  advance(from: number, to: number): void {
    const numbers = this.#numbers;
    const steps = Math.min(to - from, SLICES);
    for (let start = REQUESTS; start < LATENCIES; start += SLICES) {
      for (let age = SLICES - 1; age >= 0; age--)
        numbers[start + age] = age < steps ? 0 : numbers[start + age - steps]!;
    }
    const halves = Math.floor(to / HALF) - Math.floor(from / HALF);
    if (halves === 1) numbers.copyWithin(OLDER_LATENCIES, LATENCIES).fill(0, LATENCIES, OLDER_LATENCIES);
    else if (halves > 1) numbers.fill(0, LATENCIES);
    if (this.#sum(ERRORS) === 0) this.lastError = undefined;
    if (this.#sum(REQUESTS) === 0) this.#numbers = CLOSED;
  }

  figures(key: string, now: number): TrafficFigures {
    const numbers = this.#numbers;
    const spanMs = Math.min(now - this.#openedAt, (SLICES - 1) * SLICE_MS + (now % SLICE_MS));
    return {
      key,
      requests: [...numbers.subarray(REQUESTS, REQUESTS + SLICES)],
      errors: [...numbers.subarray(ERRORS, ERRORS + SLICES)],
      clientErrors: this.#sum(CLIENT_ERRORS),
      rate: (this.#sum(REQUESTS) * 1000) / Math.max(spanMs, SHORTEST_SPAN_MS),
      byBucket: BUCKETS_MS.map((_, bucket) => numbers[LATENCIES + bucket]! + numbers[OLDER_LATENCIES + bucket]!),
      lastError: this.lastError,
    };
  }

  #sum(start: number): number {
    let sum = 0;
    for (let index = start; index < start + SLICES; index++) sum += this.#numbers[index]!;
    return sum;
  }
}
