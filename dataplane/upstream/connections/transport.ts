import type { Duplex } from 'node:stream';
import type { Timeouts } from '../../model/model.ts';
import type { HeaderList } from '../../wire/message/headers.ts';
import type { Dialer } from './dialer.ts';

export interface UpstreamRequest {
  readonly method: string;
  /** Path and query, safe to put in a request line. */
  readonly target: string;
  /** Wire bytes of the Host header. */
  readonly host: string;
  /** A transport leaves out Host, the framing and the hop-by-hop headers, and writes its own. */
  readonly headers: HeaderList;
  /** 0 for no body, -1 when the size is not known. Unless it is 0, the caller writes the body and ends it. */
  readonly bodyLength: number;
  /** The protocols to ask an upgrade to, as in the Upgrade header. */
  readonly upgrade: string | undefined;
  readonly timeouts: Timeouts;
}

/**
 * - `unsent`: no byte of the request left, so a retry is always safe.
 * - `unanswered`: the request left, and no response byte came.
 * - `partial`: the response began.
 */
export type FailureStage = 'unsent' | 'unanswered' | 'partial';

export interface UpstreamFailure {
  readonly stage: FailureStage;
  readonly timedOut: boolean;
  /** A kept connection closed before any response byte came, which is no fault of the backend. */
  readonly stale: boolean;
  readonly reason: string;
}

/** Never called from within `send`. After onEnd, onUpgrade, onFailure or `abort`, nothing more is called. */
export interface UpstreamHandler {
  /** The connection takes body bytes: once it is open, and again after each `write` that returned false. */
  onWritable(): void;
  /** A 1xx response other than 100 and 101. */
  onInterim?(status: number, headers: HeaderList): void;
  /** `headers` holds no framing or hop-by-hop header, but for the Upgrade of a 426. `reason` is an unusual phrase. */
  onResponse(status: number, headers: HeaderList, bodyLength: number, reason?: string): void;
  /** `chunk` is lent for the length of the call. */
  onData(chunk: Buffer): void;
  onEnd(trailers: HeaderList | undefined): void;
  /** `headers` holds Upgrade, with the protocol that the backend chose. */
  onUpgrade(headers: HeaderList, socket: Duplex, reason?: string): void;
  onFailure(failure: UpstreamFailure): void;
}

export interface UpstreamCall {
  /** False until the connection is open, and while it is backed up. */
  readonly writable: boolean;
  /** Takes ownership of `chunk`. */
  write(chunk: Buffer): boolean;
  end(trailers: HeaderList | undefined): void;
  pause(): void;
  resume(): void;
  abort(): void;
}

/** The connections to one endpoint. */
export interface Transport {
  /** Opens a connection of the caller's own, as a stream route does. */
  readonly dialer?: Dialer;
  /** With `fresh`, a kept connection is not used. */
  send(request: UpstreamRequest, handler: UpstreamHandler, fresh: boolean): UpstreamCall;
  /** Closes idle connections now, and the others when their calls end. */
  close(): void;
}
