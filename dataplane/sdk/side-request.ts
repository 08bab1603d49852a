import type { HeaderList } from '../wire/message/headers.ts';

/** A request of a plugin's own to an upstream, for `context.callUpstream`. */
export interface SideRequest {
  method: string;
  /** The Host header. */
  host: string;
  /** Percent-encoded. */
  path: string;
  /** Percent-encoded, without the `?`. */
  query?: string;
  headers: HeaderList;
  body?: Buffer;
  /** For the whole call, retries included. */
  timeoutMs: number;
}

/** A request to the gateway itself, for `context.subrequest`. Its host is the Host header, or else the client's. */
export type Subrequest = Omit<SideRequest, 'host'>;
