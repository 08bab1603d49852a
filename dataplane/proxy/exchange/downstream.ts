import type { Duplex } from 'node:stream';
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import type { HeaderList } from '../../wire/message/headers.ts';

/** The client's side of one exchange, which a listener implements. It is not used after `end`, `abort` or `takeOver`. */
export interface Downstream {
  readonly connection: ConnectionInfo;
  /** Of this exchange alone. */
  readonly bytesReceived: number;
  readonly bytesSent: number;
  /** Starts or resumes the request body's events. None comes before the first call. */
  readBody(): void;
  pauseBody(): void;
  /** A 1xx response. It is dropped for a client that cannot take one, or is backed up. */
  writeInterim?(status: number, headers: HeaderList): void;
  /** Writes its own framing headers; `bodyLength` is -1 when it is not known. `reason` replaces the usual phrase. */
  writeHead(status: number, headers: HeaderList, bodyLength: number, reason?: string): void;
  /** After false, `onDrain` follows. A lent chunk is valid only during the call. */
  write(chunk: Buffer, lent: boolean): boolean;
  end(trailers: HeaderList | undefined): void;
  /** Cuts the response off, so that the client can tell that it is incomplete. */
  abort(): void;
  takeOver(): Duplex;
}

/** What a listener tells an exchange. */
export interface DownstreamEvents {
  onBody(chunk: Buffer): void;
  onBodyEnd(trailers: HeaderList | undefined): void;
  /** The rest of the request is malformed, or did not come in time. */
  onRequestError(status: number, reason: string): void;
  onDrain(): void;
  onClientGone(): void;
}
