import type { Duplex, Readable } from 'node:stream';
import type { TLSSocket } from 'node:tls';
import type { Consumer, Credential, Route, Service, UpstreamConfig } from '../model/model.ts';
import type { MemoryAccount } from '../wire/memory/budget.ts';
import type { HeaderList } from '../wire/message/headers.ts';

/** What a variable holds. A list stands for a repeated query argument, or an array in a body. */
export type VariableValue = string | number | boolean | readonly (string | number | boolean)[] | undefined;

export interface ConnectionInfo {
  /** The peer, or the client that a trusted peer named in a PROXY header. */
  readonly remoteAddress: string;
  readonly remotePort: number;
  readonly localAddress: string;
  readonly localPort: number;
  /** Present after a PROXY header: the peer that sent it, and the address that the client had connected to. */
  readonly proxy?: { address: string; port: number; destinationAddress: string; destinationPort: number };
  /** Present when the client speaks TLS. */
  readonly tls: TLSSocket | undefined;
  /** Present on a stream route, which carries bytes and no HTTP. */
  readonly stream?: 'tcp' | 'udp';
}

export interface MatchedRoute {
  readonly config: Route;
  readonly service: Service | undefined;
}

/** The caller, as an authentication plugin found it. */
export interface Identity {
  readonly consumer: Consumer;
  readonly credential: Credential | undefined;
}

/** A live upstream that a plugin may send a request to. Get one from the plugin's context. */
export interface UpstreamHandle {
  /** Undefined while the upstream that it names does not exist. */
  readonly config: UpstreamConfig | undefined;
}

/** One try at a backend. */
export interface Attempt {
  /** `address:port`. */
  readonly address: string;
  /** The backend's status; 502 or 504 when it failed or timed out; 0 while it has not answered. */
  readonly status: number;
  /** Milliseconds until the attempt ended; 0 while it goes on. */
  readonly duration: number;
}

export interface ResponseHead {
  status: number;
  /** Without the framing headers, which the listener writes from `bodyLength`. */
  readonly headers: HeaderList;
  /** The size of the body, or -1 when it is not known in advance. */
  readonly bodyLength: number;
  readonly source: 'upstream' | 'gateway';
}

/** An answer that the gateway gives by itself. */
export interface Reply {
  status: number;
  headers?: HeaderList | Record<string, string | number | readonly string[] | undefined>;
  /** A stream is read as fast as the client takes it, and destroyed if the client leaves. Its error cuts the response off. */
  body?: string | Buffer | Readable;
  /** For a request that asks for an upgrade: takes over the connection, handshake included. `status` is only logged. */
  takeOver?: (socket: Duplex) => void;
}

/** One request and its response, whatever protocol carries them. */
export interface Exchange {
  readonly connection: ConnectionInfo;
  /** Id of the listener that the request belongs to. */
  readonly listenerId: string;
  readonly httpVersion: '1.0' | '1.1' | '2.0';
  readonly scheme: 'http' | 'https';
  /** Unix time in milliseconds. */
  readonly startedAt: number;

  /** The connection's peer, unless a trusted proxy or a plugin named another. */
  clientAddress: string;
  clientPort: number;
  method: string;
  /** The path and query as the client sent them. Never decide access on it; use `path`. */
  readonly target: string;
  /** Decoded, with dot segments resolved and slashes merged. A plugin that rewrites the path also updates this. */
  path: string;
  /** What `path` was before any plugin rewrote it. */
  readonly originalPath: string;
  /** Still encoded, without the `?`. What stands here is sent to the backend. */
  query: string;
  /** Lower case, without a port. */
  readonly host: string;
  /** What stands here is sent to the backend, less the hop-by-hop headers. */
  readonly headers: HeaderList;
  /** The size of the request body: 0 when there is none, -1 when it is not known in advance. */
  readonly bodyLength: number;

  /** The request body, once `readBody` or `setBody` has run; empty from the start when there is none. */
  readonly body: Buffer | undefined;
  /** Buffers the request body. If it is over `limit` or the gateway's own, the rejection makes the response a 413. */
  readBody(limit?: number): Promise<Buffer>;
  setBody(body: Buffer): void;
  /** Ends the request with a 413 once its body passes `limit` bytes; by throwing, if it is known to already. */
  limitBody(limit: number): void;
  /** Shows `watcher` each piece of the request body as it is read, without buffering; then `undefined` at its end. */
  watchBody(watcher: (chunk: Buffer | undefined) => void): void;
  /** Reserve here whatever you hold for this request or its response. It is given back when the exchange ends. */
  readonly memory: MemoryAccount;

  readonly route: MatchedRoute | undefined;
  /** The route's path pattern and host pattern that matched. */
  matchedPath: string | undefined;
  matchedHost: string | undefined;
  /** Set by an authentication plugin in the rewrite phase; the consumer's plugins then join the chain. */
  identity: Identity | undefined;
  /** Values for variables that the request itself does not give, by variable name. Made on first use. */
  readonly variables: Map<string, VariableValue>;
  /** The value that a plugin put in `variables`, without making the map. */
  customVariable(name: string): VariableValue;

  /** Sends the request here in place of the route's own upstream. */
  upstream: UpstreamHandle | undefined;
  /** The encoded path that is sent to the backend. Bytes that a request line cannot hold are percent-encoded. */
  upstreamPath: string;
  /** The Host that is sent to the backend, whatever the upstream's `pass_host`. */
  upstreamHost: string | undefined;
  /** A plugin that fetches the response itself puts its own tries here. */
  attempts: readonly Attempt[];

  /** Present from the header filter phase on. */
  readonly response: ResponseHead | undefined;
  /** Puts a header on whatever response this request gets, before the header filters run. */
  setResponseHeader(name: string, value: string): void;
  /** Shows `watcher` each piece of the response body as it leaves. A piece is valid only during the call. */
  watchResponseBody(watcher: (chunk: Buffer) => void): void;
  /** Why the gateway could not serve the request or finish its response, if so. */
  readonly failure: string | undefined;
  /** Bytes from and to the client, heads included. Known in the log phase. */
  readonly bytesReceived: number;
  readonly bytesSent: number;
  readonly bodyBytesSent: number;
  /** Aborted when the exchange ends, as when the client leaves. Made on first use. */
  readonly signal: AbortSignal;

  /** State that one plugin keeps, or passes to another, for this request. */
  get<Value>(slot: Slot<Value>): Value | undefined;
  set<Value>(slot: Slot<Value>, value: Value): void;
}

/** A typed key for per-request state. Make it once, not per request. */
export class Slot<Value> {
  declare readonly value?: Value;
}

/** A JSON reply. APISIX's plugins answer `{ message }` or `{ error_msg }`. */
export function jsonReply(status: number, body: unknown, headers: Record<string, string> = {}): Reply {
  return { status, headers: { 'Content-Type': 'application/json', ...headers }, body: `${JSON.stringify(body)}\n` };
}
