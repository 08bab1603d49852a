import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import {
  type Change,
  PUSH_FORMAT,
  type Push,
  type PushResult,
  type PushTarget,
  type Refusal,
  keyOfChange,
  messageOf,
} from '../../dataplane/index.ts';
import { FencingTerm } from './fencing.ts';

export interface Timing {
  /** The pause before an empty delta, which finds out whether the data plane has restarted. */
  heartbeatMs: number;
  /** The first pause after a failure. It doubles up to `heartbeatMs`. */
  retryMs: number;
  /** How long a small push may go unanswered before acknowledgements stop waiting for its target. */
  ackTimeoutMs: number;
}

const TIMEOUT_PER_CHANGE_MS = 0.25;

export interface TargetState {
  /** The version that the data plane last acknowledged; absent when it has no config from this publisher. */
  version: number | undefined;
  /** Why it is out of reach; absent once it is in sync again. */
  error: string | undefined;
  refusals: Refusal[];
}

/** What a link needs from its publisher. */
export interface Feed {
  readonly stream: string;
  readonly term: number;
  readonly leaseConfirmedAt?: () => number;
  readonly timing: Timing;
  version(): number;
  snapshot(): Change[];
  onStateChange(): void;
  onPushed(seconds: number): void;
}

/** Keeps one data plane up to date, with one push in flight at a time. */
export class Link {
  readonly target: PushTarget;
  state: TargetState = { version: undefined, error: undefined, refusals: [] };
  readonly #feed: Feed;
  readonly #log: Logger;
  readonly #term: FencingTerm;
  /** The latest change to each object since the last push. */
  readonly #backlog = new Map<string, Change>();
  #phase: 'new' | 'idle' | 'pushing' | 'backing-off' | 'closed' = 'new';
  /**
   * A probe is an empty delta on the current version. It follows a failure, so that a dead target costs nothing
   * however large the config: one that is back and behind answers by asking for a snapshot.
   */
  #next: 'snapshot' | 'delta' | 'probe' = 'snapshot';
  #failures = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(target: PushTarget, feed: Feed, log: Logger) {
    this.target = target;
    this.#feed = feed;
    this.#log = log;
    this.#term = new FencingTerm(feed.term, feed.leaseConfirmedAt);
  }

  start(): void {
    if (this.#phase === 'new') this.#pushSoon();
  }

  enqueue(changes: readonly Change[]): void {
    if (this.#phase === 'new') return;
    for (const change of changes) this.#backlog.set(keyOfChange(change), change);
    if (this.#phase === 'idle') this.#pushSoon();
  }

  close(): void {
    this.#phase = 'closed';
    clearTimeout(this.#timer);
    this.target.close?.();
  }

  /** Waits for the end of the turn, so that changes made together travel together. */
  #pushSoon(): void {
    clearTimeout(this.#timer);
    this.#phase = 'pushing';
    setImmediate(() => void this.#push());
  }

  async #push(): Promise<void> {
    if (this.#phase === 'closed') return;
    const { stream, timing } = this.#feed;
    const term = this.#term.value;
    const version = this.#feed.version();
    const base = { snapshot: undefined, delta: this.state.version, probe: version }[this.#next];
    const changes = this.#next === 'snapshot' ? this.#feed.snapshot() : [...this.#backlog.values()];
    if (this.#next === 'probe') changes.length = 0;
    this.#backlog.clear();
    const push: Push = { format: PUSH_FORMAT, stream, term, version, base, changes };

    const ackTimeoutMs = Math.round(timing.ackTimeoutMs + changes.length * TIMEOUT_PER_CHANGE_MS);
    this.#timer = setTimeout(
      () => this.#update({ error: this.state.error ?? `no answer within ${ackTimeoutMs} ms` }),
      ackTimeoutMs,
    );
    const startedAt = performance.now();
    let result: PushResult | Error;
    try {
      result = await this.target.push(push);
    } catch (error) {
      result = new Error(messageOf(error));
    }
    clearTimeout(this.#timer);
    this.#onPushResult(push, result, (performance.now() - startedAt) / 1000);
  }

  #onPushResult(push: Push, result: PushResult | Error, seconds: number): void {
    if (this.#phase === 'closed') return;
    if (result instanceof Error) {
      this.#backOff({ error: result.message });
    } else if (result.outcome === 'live') {
      this.#failures = 0;
      this.#next = 'delta';
      if (push.version !== push.base) this.#feed.onPushed(seconds);
      if (this.#feed.version() > push.version) this.#pushSoon();
      else this.#pause('idle', this.#feed.timing.heartbeatMs);
      this.#update({ version: push.version, error: undefined, refusals: result.refusals });
    } else if (result.outcome === 'deposed') {
      this.#term.refusedFor(result.term);
      this.#backOff({ version: undefined, refusals: [], error: `it follows another controller (term ${result.term})` });
    } else if (push.base === undefined) {
      this.#backOff({ error: 'it answered a snapshot by asking for a snapshot' });
    } else {
      this.#next = 'snapshot';
      this.#pushSoon();
      this.#update({ version: undefined, refusals: [] });
    }
  }

  #backOff(state: Partial<TargetState>): void {
    const { retryMs, heartbeatMs } = this.#feed.timing;
    this.#next = 'probe';
    this.#pause('backing-off', Math.min(retryMs * 2 ** this.#failures++, heartbeatMs));
    this.#update(state);
  }

  #pause(phase: 'idle' | 'backing-off', milliseconds: number): void {
    this.#phase = phase;
    this.#timer = setTimeout(() => this.#pushSoon(), milliseconds);
  }

  #update(change: Partial<TargetState>): void {
    const before = this.state;
    const after = { ...before, ...change };
    if (isDeepStrictEqual(before, after)) return;
    this.state = after;
    if (after.error !== undefined) {
      if (after.error !== before.error) this.#log.warn({ reason: after.error }, 'cannot push config; retrying');
    } else if (after.version !== undefined && (before.version === undefined || before.error !== undefined)) {
      this.#log.info({ version: after.version }, 'data plane is in sync');
    }
    this.#feed.onStateChange();
  }
}
