import { Transform, type TransformCallback } from 'node:stream';
import { definePlugin, field } from '../../sdk/index.ts';

/** A response leaves in about this many pieces a second. */
const PIECES_PER_SECOND = 10;

/** Lets `free` bytes through at once, and the rest at `rate` bytes a second. */
class Throttle extends Transform {
  readonly bodyLength: number;
  readonly #rate: number;
  #free: number;
  #nextPieceAt = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(rate: number, free: number, bodyLength: number) {
    super();
    this.#rate = rate;
    this.#free = free;
    this.bodyLength = bodyLength;
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    const free = Math.min(this.#free, chunk.length);
    this.#free -= free;
    if (free > 0) this.push(chunk.subarray(0, free));
    this.#pace(chunk.subarray(free), done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.#timer);
    done(error);
  }

  #pace(rest: Buffer, done: TransformCallback): void {
    while (rest.length > 0 && !this.destroyed) {
      const now = performance.now();
      if (now < this.#nextPieceAt) {
        this.#timer = setTimeout(() => this.#pace(rest, done), this.#nextPieceAt - now);
        return;
      }
      const piece = rest.subarray(0, Math.ceil(this.#rate / PIECES_PER_SECOND));
      // A late timer is made up for, but a long silence earns no burst.
      const start = Math.max(this.#nextPieceAt || now, now - 1000 / PIECES_PER_SECOND);
      this.#nextPieceAt = start + (piece.length * 1000) / this.#rate;
      rest = rest.subarray(piece.length);
      this.push(piece);
    }
    done();
  }
}

export const limitRate = definePlugin({
  name: 'limit-rate',
  // First among body filters, so that the length that it passes on is still the response's.
  priority: 25000,
  description: 'Limits the speed at which each response is sent.',
  schema: field.object(
    'The speed.',
    {
      rate: field.integer('Bytes a second, for each response.', { minimum: 1 }),
      after: field.integer('The bytes that are sent at full speed first.', { minimum: 0, default: 0 }),
    },
    { required: ['rate'] },
  ),
  create: ({ rate, after }) => ({
    bodyFilter(_exchange, { bodyLength }) {
      if (bodyLength >= 0 && bodyLength <= after) return undefined;
      return new Throttle(rate, after, bodyLength);
    },
  }),
});
