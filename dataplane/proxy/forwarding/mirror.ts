import type { Duplex } from 'node:stream';
import type { Exchange } from '../../sdk/exchange.ts';
import { registerMetrics } from '../../sdk/metrics.ts';
import type { MirrorOrder } from '../../sdk/taps.ts';
import type { UpstreamCall, UpstreamFailure, UpstreamHandler } from '../../upstream/connections/transport.ts';
import type { AttemptOutcome, Endpoint, LiveUpstream } from '../../upstream/endpoints/contract.ts';
import { MemoryAccount } from '../../wire/memory/budget.ts';
import { encodeHeaderValue, type HeaderList } from '../../wire/message/headers.ts';
import { requestTarget } from '../exchange/target.ts';
import { hostFor } from './forward.ts';
import { headersOfCopy } from './mirror-marks.ts';

/** What the copies on their way to one upstream may hold, in each worker. */
const MAX_COPIES = 512;
const MAX_QUEUED_BYTES = 32 * 1024 * 1024;

interface Load {
  copies: number;
  readonly queued: MemoryAccount;
}

const loads = new WeakMap<LiveUpstream, Load>();
const outcomes = { answered: 0, failed: 0, dropped: 0, looped: 0 };

registerMetrics(() => [
  {
    name: 'sluice_mirrored_requests_total',
    help: 'Copies of requests for mirrors, by how they ended.',
    type: 'counter',
    values: Object.entries(outcomes).map(([outcome, value]) => ({ value, labels: { outcome } })),
  },
]);

/** Call it before the request's body starts to stream. */
export function startMirror(exchange: Exchange, order: MirrorOrder): void {
  const upstream = order.upstream as LiveUpstream;
  let load = loads.get(upstream);
  if (load === undefined) loads.set(upstream, (load = { copies: 0, queued: new MemoryAccount({ background: true }) }));
  const headers = headersOfCopy(exchange);
  if (headers === undefined) outcomes.looped++;
  else if (load.copies >= MAX_COPIES) outcomes.dropped++;
  else new Copy(exchange, order, headers, load).start();
}

/** A small chunk keeps alive the slab that it was cut from. */
function costOf(chunk: Buffer): number {
  return chunk.buffer.byteLength;
}

/** One request's copy, which may outlive the request. It gets one attempt, and only its status is read. */
class Copy implements UpstreamHandler {
  readonly #exchange: Exchange;
  readonly #upstream: LiveUpstream;
  readonly #load: Load;
  readonly #target: string;
  readonly #host: string | undefined;
  readonly #headers: HeaderList;
  readonly #bodyLength: number;
  readonly #startedAt = performance.now();
  readonly #queue: Buffer[] = [];
  #endpoint: Endpoint | undefined;
  #call: UpstreamCall | undefined;
  #body: 'coming' | 'whole' | 'sent' = 'coming';
  #bodyBegun = false;
  #status = 0;
  #done = false;

  constructor(exchange: Exchange, { upstream, target }: MirrorOrder, headers: HeaderList, load: Load) {
    this.#exchange = exchange;
    this.#headers = headers;
    this.#upstream = upstream as LiveUpstream;
    this.#load = load;
    this.#target = requestTarget(target?.path ?? exchange.upstreamPath, target?.query ?? exchange.query);
    this.#host = target?.host;
    this.#bodyLength = target?.dropsBody ? 0 : exchange.bodyLength;
  }

  start(): void {
    this.#load.copies++;
    if (this.#bodyLength === 0) this.#body = 'sent';
    else this.#exchange.watchBody((chunk) => this.#onBody(chunk));
    if (this.#body === 'coming') {
      this.#exchange.signal.addEventListener('abort', () => this.#body === 'coming' && this.#drop());
    }
    const { pending } = this.#upstream;
    if (pending === undefined) this.#send(false);
    else void pending.then(() => this.#send(false));
  }

  onWritable(): void {
    const call = this.#call;
    if (call === undefined || this.#body === 'sent') return;
    while (call.writable && this.#queue.length > 0) {
      const chunk = this.#queue.shift()!;
      this.#load.queued.release(costOf(chunk));
      this.#bodyBegun = true;
      call.write(chunk);
    }
    if (!call.writable || this.#body === 'coming') return;
    this.#body = 'sent';
    this.#bodyBegun = true;
    call.end(undefined);
  }

  onResponse(status: number): void {
    this.#status = status;
  }

  onData(): void {
    // An endless response, such as a stream of events, would hold its place for ever.
    if (performance.now() - this.#startedAt < this.#upstream.timeouts.read * 1000) return;
    this.#call?.abort();
    this.onEnd();
  }

  onEnd(): void {
    this.#finish('answered', this.#status);
  }

  onUpgrade(_headers: HeaderList, socket: Duplex): void {
    socket.destroy();
    this.#finish('answered', 101);
  }

  onFailure({ stale, timedOut }: UpstreamFailure): void {
    if (stale && !this.#bodyBegun) this.#send(true);
    else this.#finish('failed', stale ? 'cancelled' : timedOut ? 'timeout' : 'tcp-failure');
  }

  #onBody(chunk: Buffer | undefined): void {
    if (this.#done) return;
    if (chunk === undefined) {
      this.#body = 'whole';
    } else {
      const { queued } = this.#load;
      if (queued.bytes + chunk.length > MAX_QUEUED_BYTES || !queued.tryReserve(costOf(chunk))) return this.#drop();
      this.#queue.push(chunk);
    }
    this.onWritable();
  }

  #send(fresh: boolean): void {
    if (this.#done) return;
    const exchange = this.#exchange;
    const { config, timeouts } = this.#upstream;
    try {
      const endpoint = (this.#endpoint ??= config && this.#upstream.pick(exchange, undefined));
      if (endpoint === undefined) return this.#finish('failed', 'cancelled');
      const request = {
        method: exchange.method,
        target: this.#target,
        host: encodeHeaderValue(this.#host ?? hostFor(exchange, config!, endpoint)),
        headers: this.#headers,
        bodyLength: this.#bodyLength,
        upgrade: undefined,
        timeouts,
      };
      this.#call = endpoint.transport.send(request, this, fresh);
    } catch {
      // A user's balancer may throw, and a mirror must not fail the request.
      return this.#finish('failed', 'cancelled');
    }
    this.onWritable();
  }

  #drop(): void {
    this.#call?.abort();
    this.#finish('dropped', 'cancelled');
  }

  #finish(outcome: keyof typeof outcomes, attempt: AttemptOutcome): void {
    if (this.#done) return;
    this.#done = true;
    this.#call = undefined;
    outcomes[outcome]++;
    this.#load.copies--;
    for (const chunk of this.#queue.splice(0)) this.#load.queued.release(costOf(chunk));
    if (this.#endpoint !== undefined)
      this.#upstream.release(this.#endpoint, attempt, performance.now() - this.#startedAt);
  }
}
