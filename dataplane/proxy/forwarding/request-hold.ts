import { REQUEST_BUFFERING_LABEL } from '../../model/buffering-labels.ts';
import { BUFFERS_REQUEST } from '../../sdk/taps.ts';
import { startTimer } from '../../sdk/timers.ts';
import { isHttp2Scheme, type Scheme } from '../../upstream/connections/schemes.ts';
import { isGrpc } from '../../wire/http2/grpc.ts';
import type { HeaderList } from '../../wire/message/headers.ts';
import type { LiveExchange, Producer } from '../exchange/exchange.ts';
import { errorReply } from '../exchange/replies.ts';
import { type BodySink, CHUNK_OVERHEAD_BYTES } from '../exchange/request-body.ts';

/** By default, a body of unknown length is held until it ends or passes one of these. */
const BRIEF_HOLD_BYTES = 1024 * 1024;
const BRIEF_HOLD_MS = 1000;

/** True for always, false for never, and undefined for the default. */
function askedBuffering(exchange: LiveExchange): boolean | undefined {
  const label = exchange.route!.config.labels?.[REQUEST_BUFFERING_LABEL];
  return exchange.get(BUFFERS_REQUEST) ?? (label === undefined ? undefined : label === 'on');
}

/** Whether a request's body is read before a backend is asked. WSGI and CGI servers take no length for no body. */
export function needsHold(exchange: LiveExchange, scheme: Scheme = 'http'): boolean {
  const { bodyLength } = exchange;
  if (bodyLength === 0 || exchange.body !== undefined) return false;
  const asked = askedBuffering(exchange);
  if (!(asked ?? (bodyLength === -1 && !isHttp2Scheme(scheme)))) return false;
  // A gRPC stream may not end until it has been answered.
  return bodyLength <= exchange.maxBufferedBytes && !isGrpc(exchange.headers);
}

/** Holds a request's body, and then calls `forward`: with the length known, unless the body was too large or too slow. */
export class RequestHold implements BodySink, Producer {
  readonly #exchange: LiveExchange;
  readonly #forward: () => void;
  readonly #isBrief: boolean;
  #briefTimer: NodeJS.Timeout | undefined;
  #deadlineTimer: NodeJS.Timeout | undefined;
  #length = 0;
  #reserved = 0;
  #over = false;

  constructor(exchange: LiveExchange, forward: () => void) {
    this.#exchange = exchange;
    this.#forward = forward;
    this.#isBrief = askedBuffering(exchange) === undefined;
  }

  start(): void {
    const exchange = this.#exchange;
    const deadline = exchange.route!.config.deadline?.request;
    exchange.producer = this;
    if (this.#isBrief) this.#briefTimer = startTimer(() => this.#release(), BRIEF_HOLD_MS);
    else if (exchange.bodyLength === -1) exchange.limitBody(exchange.maxBufferedBytes);
    if (deadline) {
      const reason = "the route's request timeout passed";
      const left = exchange.startedAt + deadline * 1000 - Date.now();
      this.#deadlineTimer = startTimer(() => exchange.fail(errorReply(504, reason), reason), left);
    }
    exchange.requestBody!.hold(this, () => exchange.memory.release(this.#reserved));
  }

  write(chunk: Buffer): boolean {
    const { memory, bodyLength } = this.#exchange;
    const cost = chunk.length + CHUNK_OVERHEAD_BYTES;
    this.#length += chunk.length;
    // A route that asks for a length must get one or an error. Every other body can be streamed instead.
    if (!this.#isBrief && bodyLength === -1) {
      memory.reserve(cost);
    } else if ((this.#isBrief && this.#length > BRIEF_HOLD_BYTES) || !memory.tryReserve(cost)) {
      // The chunk that ends the hold is kept like the others.
      memory.charge(cost);
      this.#reserved += cost;
      this.#release();
      return true;
    }
    this.#reserved += cost;
    return true;
  }

  end(trailers: HeaderList | undefined): void {
    // Only a chunked body can carry trailers.
    if (trailers === undefined || !this.#isBrief) this.#exchange.bodyLength = this.#length;
    // An empty body is told from none by this header alone.
    if (this.#exchange.bodyLength === 0) this.#exchange.headers.set('Content-Length', '0');
    this.#release();
  }

  pause(): void {}

  resume(): void {}

  abort(): void {
    this.#over = true;
    clearTimeout(this.#briefTimer);
    clearTimeout(this.#deadlineTimer);
  }

  #release(): void {
    if (this.#over) return;
    const exchange = this.#exchange;
    this.abort();
    exchange.producer = undefined;
    exchange.requestBody!.unpipe();
    try {
      this.#forward();
    } catch (error) {
      exchange.failInPlugin('proxy', error);
    }
  }
}
