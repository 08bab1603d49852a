import { Readable } from 'node:stream';
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises';
import { isJsonObject, type JsonObject, MAX_TIMER_MS, parseBoundedJson, parseJson } from '../../../sdk/index.ts';
import type { StreamConverter } from '../conversions/conversion.ts';
import { type ErrorDetail, errorIn, statusOfError } from '../errors.ts';
import { type Answer, ProviderError } from './answer.ts';
import { readAwsEvent } from './aws-events.ts';
import { AwsEventStream, type Framing, MAX_EVENT_BYTES, OpaqueBytes } from './framing.ts';
import type { KeepAlive } from './keep-alive.ts';

/** The most that one stream handles in a turn of the event loop, so that a fast provider starves nobody. */
const SLICE_BYTES = 16 * 1024;
/** The most of a stream's opening events that wait for its first output. */
const MAX_OPENING_BYTES = 256 * 1024;
/** How long a conversion may hold a provider's events back before the client gets a keep-alive. */
const MAX_QUIET_MS = 1000;

export interface Delivery {
  keepAlive: KeepAlive;
  /** Whether another instance could take over. Events that only open a stream then wait for its first output. */
  hasFallback: boolean;
}

/**
 * Resolves with the body for the client once it has its first bytes, so that an earlier failure can still become a
 * status or a fallback. The provider is read only as fast as that body is.
 */
export async function relayStream(answer: Answer, framing: Framing, delivery: Delivery): Promise<Readable> {
  const { limits } = answer;
  const outputs = new Relay(answer, framing, delivery).outputs();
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
  readonly #delivery: Delivery;
  readonly #converter: StreamConverter | undefined;
  readonly #cap: number;
  /** Counted apart from the bytes read, since a conversion may be longer than its source. */
  #sent = 0;
  #sentAt = 0;
  /** The most that was held at once so far. */
  #reserved = 0;
  /** What waits for the first output; undefined once that has gone out. */
  #opening: Buffer[] | undefined = [];
  #hasEvent: boolean;
  #sawKeepAlive = false;
  #hasFailed = false;

  constructor(answer: Answer, framing: Framing, delivery: Delivery) {
    this.#answer = answer;
    this.#framing = framing;
    this.#delivery = delivery;
    this.#converter = answer.conversion?.stream?.();
    this.#cap = answer.config.max_response_bytes ?? Infinity;
    this.#hasEvent = framing instanceof OpaqueBytes;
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
        this.#reserve();
        await nextTurn();
      }
      // What comes meanwhile is then read, and written, as one piece.
      const gathers = gatherMs > 0 && this.#opening === undefined && chunk.length < SLICE_BYTES;
      if (gathers) await delay(gatherMs, undefined, { signal: limits.signal });
    }
    limits.signal.throwIfAborted();
    const last = this.#translate(this.#framing.pending.take());
    yield* this.#withinCap([...last, ...this.#convert((converter) => converter.end(false))], true);
  }

  #reserve(): void {
    const { limits } = this.#answer;
    const held = this.#converter?.heldBytes ?? 0;
    if (this.#framing.pending.length > MAX_EVENT_BYTES) throw limits.exceed('the size of one event');
    if (held > MAX_EVENT_BYTES) throw limits.exceed('the size of what a conversion holds back');
    const needed = this.#framing.pending.length + 2 * held + (this.#opening === undefined ? 0 : this.#sent);
    if (needed <= this.#reserved) return;
    limits.memory.reserve(needed - this.#reserved);
    this.#reserved = needed;
  }

  #translate(bytes: Buffer): Buffer[] {
    const { keepAlive } = this.#delivery.keepAlive.writer;
    const isConverted = this.#converter !== undefined;
    const data = this.#framing.dataOf(bytes);
    const event = this.#parse(bytes, data);
    if (event === undefined ? data === '' : event.type === 'ping') {
      // A line feed that completes the event before it is no keep-alive.
      const isKeepAlive = bytes.length > 2;
      this.#sawKeepAlive ||= isKeepAlive;
      if (!isConverted) return [bytes];
      return isKeepAlive ? [keepAlive] : [];
    }
    const failure = event && errorIn(event);
    if (event !== undefined) this.#answer.record.readEvent(event);
    if (failure !== undefined) return this.#fail(failure, bytes);
    const outputs = !isConverted
      ? [bytes]
      : this.#convert((converter) => (event ? converter.convert(event) : data === '[DONE]' ? converter.end(true) : []));
    this.#hasEvent ||= outputs.length > 0;
    const isQuiet = outputs.length === 0 && !this.#opening && performance.now() - this.#sentAt > MAX_QUIET_MS;
    if (!isQuiet) return outputs;
    this.#sentAt = performance.now();
    return [keepAlive];
  }

  #parse(bytes: Buffer, data: string): JsonObject | undefined {
    const parse = data.length > SLICE_BYTES ? parseBoundedJson : parseJson;
    const parsed = data.startsWith('{') ? parse(data) : undefined;
    const payload = isJsonObject(parsed) ? parsed : undefined;
    const isAws = this.#framing instanceof AwsEventStream && this.#framing.isWhole(bytes);
    return isAws ? readAwsEvent(bytes, payload ?? {}) : payload;
  }

  #convert(step: (converter: StreamConverter) => JsonObject[]): Buffer[] {
    if (this.#converter === undefined || this.#hasFailed) return [];
    return step(this.#converter).map((event) => this.#delivery.keepAlive.writer.event(event));
  }

  #fail(detail: ErrorDetail, bytes: Buffer): Buffer[] {
    if (this.#opening !== undefined && !this.#answer.record.hasOutput) throw new ProviderError(detail);
    this.#hasFailed = this.#hasEvent = true;
    this.#answer.record.fail(detail);
    return [this.#converter ? this.#delivery.keepAlive.writer.error(statusOfError(detail), detail) : bytes];
  }

  /** Yields, as one piece, the whole events that still fit; then throws if any did not. */
  *#withinCap(events: Buffer[], isLast = false): Generator<Buffer> {
    const fitting = events.filter(({ length }) => (this.#sent += length) <= this.#cap);
    const output = this.#afterOpening(Buffer.concat(fitting), isLast);
    if (output !== undefined && output.length > 0) {
      this.#opening = undefined;
      this.#sentAt = performance.now();
      yield output;
    }
    if (fitting.length < events.length) throw this.#answer.limits.exceed('max_response_bytes');
  }

  /** Undefined while the stream has given nothing that binds the client to it. */
  #afterOpening(output: Buffer, isLast: boolean): Buffer | undefined {
    if (this.#opening === undefined) return output;
    const { keepAlive, hasFallback } = this.#delivery;
    const { record } = this.#answer;
    const { protocol } = record.request;
    // What counts as output is known only for the protocols that the gateway reads.
    const isWaiting = hasFallback && !record.hasOutput && protocol.name !== 'passthrough';
    if (isLast && isWaiting && protocol.hasTurns && record.outcome.finishReason === undefined) return undefined;
    if (this.#hasEvent) {
      this.#opening.push(output);
      if (!isWaiting || isLast || this.#sent >= MAX_OPENING_BYTES) return Buffer.concat(this.#opening);
    }
    // A model that thinks for long may send only events that wait here.
    const showsLife = this.#sawKeepAlive || (this.#hasEvent && record.elapsedMs > MAX_QUIET_MS);
    if (showsLife && !isLast && output.length > 0) keepAlive.pass(this.#hasEvent ? keepAlive.writer.keepAlive : output);
    this.#sawKeepAlive = false;
    return undefined;
  }
}
