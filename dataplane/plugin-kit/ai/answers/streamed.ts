import { Readable } from 'node:stream';
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import { isJsonObject, MAX_TIMER_MS, parseBoundedJson, parseJson } from '../../../sdk/index.ts';
import type { StreamConverter } from '../conversions/conversion.ts';
import type { Answer } from './answer.ts';
import { type Framing, MAX_EVENT_BYTES, OpaqueBytes } from './framing.ts';

/** The most that one stream handles in a turn of the event loop, so that a fast provider starves nobody. */
const SLICE_BYTES = 16 * 1024;

/**
 * Resolves with the body for the client once it has its first bytes, so that an earlier failure can still become a
 * status or a fallback. The provider is read only as fast as that body is.
 */
export async function relayStream(answer: Answer, framing: Framing): Promise<Readable> {
  const { limits } = answer;
  const outputs = new Relay(answer, framing).outputs();
  const first = await outputs.next();
  if (first.done) throw new Error('the stream ended without any output');

  async function* all(): AsyncGenerator<Buffer> {
    try {
      yield first.value as Buffer;
      yield* outputs;
    } catch (error) {
      // Events tell that they were cut by their missing terminator; other bytes only by a broken response.
      if (limits.exceeded === undefined || framing instanceof OpaqueBytes) throw error;
    } finally {
      limits.close();
    }
  }
  return Readable.from(all(), { objectMode: false, highWaterMark: SLICE_BYTES });
}

class Relay {
  readonly #answer: Answer;
  readonly #framing: Framing;
  readonly #converter: StreamConverter | undefined;
  readonly #cap: number;
  /** Counted apart from the bytes read, since a conversion may be longer than its source. */
  #sent = 0;
  /** For the longest event so far. */
  #reserved = 0;

  constructor(answer: Answer, framing: Framing) {
    this.#answer = answer;
    this.#framing = framing;
    this.#converter = answer.conversion?.stream?.();
    this.#cap = answer.config.max_response_bytes ?? Infinity;
  }

  async *outputs(): AsyncGenerator<Buffer> {
    const { body, config, limits, record } = this.#answer;
    const gatherMs = Math.min(config.streaming_flush_interval_ms, MAX_TIMER_MS);
    for await (const chunk of body as AsyncIterable<Buffer>) {
      for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
        limits.signal.throwIfAborted();
        const slice = chunk.subarray(at, at + SLICE_BYTES);
        const events = this.#framing.push(slice.subarray(0, this.#cap - limits.bytes));
        limits.bytes += slice.length;
        record.progress();
        yield* this.#withinCap(events.flatMap((event) => this.#translate(event)));
        if (limits.bytes > this.#cap) throw limits.exceed('max_response_bytes');
        if (this.#framing.pending.length > MAX_EVENT_BYTES) throw limits.exceed('the size of one event');
        this.#reserve(this.#framing.pending.length);
        await nextTurn();
      }
      // What comes meanwhile is then read, and written, as one piece.
      const gathers = gatherMs > 0 && this.#sent > 0 && chunk.length < SLICE_BYTES;
      if (gathers) await delay(gatherMs, undefined, { signal: limits.signal });
    }
    limits.signal.throwIfAborted();
    const last = this.#translate(this.#framing.pending.take());
    yield* this.#withinCap([...last, ...(this.#converter?.end(false) ?? []).map((event) => Buffer.from(event))]);
  }

  #reserve(eventBytes: number): void {
    if (eventBytes <= this.#reserved) return;
    this.#answer.limits.memory.reserve(eventBytes - this.#reserved);
    this.#reserved = eventBytes;
  }

  #translate(event: Buffer): Buffer[] {
    const data = this.#framing.dataOf(event);
    const parse = data.length > SLICE_BYTES ? parseBoundedJson : parseJson;
    const parsed = data.startsWith('{') ? parse(data) : undefined;
    if (isJsonObject(parsed)) this.#answer.record.readEvent(parsed);
    if (this.#converter === undefined) return [event];
    if (isJsonObject(parsed)) return this.#converter.convert(parsed).map((text) => Buffer.from(text));
    return data === '[DONE]' ? this.#converter.end(true).map((text) => Buffer.from(text)) : [];
  }

  /** Yields, as one piece, the whole events that still fit; then throws if any did not. */
  *#withinCap(events: Buffer[]): Generator<Buffer> {
    const fitting = events.filter(({ length }) => (this.#sent += length) <= this.#cap);
    const output = Buffer.concat(fitting);
    if (output.length > 0) yield output;
    if (fitting.length < events.length) throw this.#answer.limits.exceed('max_response_bytes');
  }
}
