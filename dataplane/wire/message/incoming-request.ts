import type { HeaderList } from './headers.ts';

/** A request as a listener read it. */
export interface IncomingRequest {
  readonly method: string;
  readonly target: string;
  readonly httpVersion: '1.0' | '1.1' | '2.0';
  /** The Host header or its equal, not yet checked. */
  readonly authority: string;
  readonly headers: HeaderList;
  /** 0 for no body, -1 when the size is not known. */
  readonly bodyLength: number;
  readonly upgrade: string | undefined;
}
