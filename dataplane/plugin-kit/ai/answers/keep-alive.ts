import { PassThrough, Readable } from 'node:stream';
import { type Exchange, type Reply, startTimer } from '../../../sdk/index.ts';
import { clientKindOf, readErrorBody } from '../errors.ts';
import type { CallConfig } from '../schema.ts';
import { EVENT_WRITERS, type EventWriter } from './event-writers.ts';

/** A deadline this near comes before a load balancer's, and its 504 tells the client more than a cut stream would. */
const NEAR_DEADLINE_MS = 5000;
const NOT_STREAMED = { message: 'the provider did not stream its answer' };

/**
 * Keeps a client's connection busy while a model is slow. A keep-alive begins the response, but is no output: another
 * instance can still take over, and a failure then becomes the stream's only event.
 */
export class KeepAlive {
  readonly writer: EventWriter;
  readonly #signal: AbortSignal;
  readonly #config: CallConfig;
  #heartbeat: NodeJS.Timeout | undefined;
  #begin: ((reply: Reply) => void) | undefined;
  #out: PassThrough | undefined;
  #sentBytes = 0;

  constructor(exchange: Exchange, config: CallConfig) {
    this.writer = EVENT_WRITERS[clientKindOf(exchange)];
    this.#signal = exchange.signal;
    this.#config = config;
  }

  /** Gives the reply of `answering`, or an earlier one that it then continues. */
  around(answering: Promise<Reply>, isStreamed: boolean): Promise<Reply> {
    const interval = this.#config.heartbeat_interval_ms;
    if (isStreamed && interval !== undefined && !this.#signal.aborted) {
      this.#heartbeat = startTimer(() => this.#send(this.writer.keepAlive), interval);
      this.#signal.addEventListener('abort', () => this.#stopHeartbeat());
    }
    return new Promise((resolve, reject) => {
      this.#begin = resolve;
      answering.then(
        (reply) => this.#continueWith(reply),
        (error: Error) => {
          this.#stopHeartbeat();
          this.#out?.destroy(error);
          reject(error);
        },
      );
    });
  }

  /** Passes on what a provider sent before its first output. */
  pass(keepAlive: Buffer): void {
    if ((this.#config.max_stream_duration_ms ?? Infinity) > NEAR_DEADLINE_MS) this.#send(keepAlive);
  }

  #send(keepAlive: Buffer): void {
    const headers = { 'Content-Type': this.writer.contentType, 'Cache-Control': 'no-cache' };
    const out = this.#out ?? this.#open({ status: 200, headers });
    // A client that has not read what came before needs no more.
    if (out.writable && out.readableLength + out.writableLength === 0) {
      out.write(keepAlive);
      this.#sentBytes += keepAlive.length;
    }
    this.#heartbeat?.refresh();
  }

  #open(head: Reply): PassThrough {
    // The exchange reports an error once it has the stream; one that comes sooner must not end the process.
    this.#out = new PassThrough().on('error', () => {});
    this.#begin!({ ...head, body: this.#out });
    return this.#out;
  }

  #continueWith(reply: Reply): void {
    const { status, body = '' } = reply;
    if (body instanceof Readable && (this.#out ?? this.#heartbeat)) return this.#relay(body, reply);
    this.#stopHeartbeat();
    if (this.#out === undefined) return this.#begin!(reply);
    const event =
      status < 400
        ? this.writer.error(502, NOT_STREAMED)
        : this.writer.error(status, readErrorBody(body as string | Buffer, status));
    this.#out.end(this.#sentBytes + event.length <= (this.#config.max_response_bytes ?? Infinity) ? event : undefined);
  }

  /** Each piece of `body` ends with a whole event, so a heartbeat can go between any two. */
  #relay(body: Readable, head: Reply): void {
    const out = this.#out ?? this.#open(head);
    if (out.destroyed) return void body.destroy();
    out.once('close', () => body.destroy());
    body.on('error', (error) => out.destroy(error));
    body.pipe(out);
    body.on('data', () => this.#heartbeat?.refresh()).once('end', () => this.#stopHeartbeat());
  }

  #stopHeartbeat(): void {
    clearTimeout(this.#heartbeat);
    this.#heartbeat = undefined;
  }
}
