import type { ConnectionOptions } from 'node:tls';
import type { Timeouts } from '../model/model.ts';
import type { Exchange } from './exchange.ts';

/** Adds `cmd_<name>` to PubSubReq and `<name>_resp` to PubSubResp. */
export interface PubSubCommand {
  /** The number of both fields; 33 or more. */
  number: number;
  /** The names of two of the system's messages. */
  request: string;
  response: string;
}

/** The upstream of one client. */
export interface PubSubUpstream {
  readonly timeouts: Timeouts;
  /** Present when the upstream has `tls`. */
  readonly tls: ConnectionOptions | undefined;
  /** The nodes as they are now. `host` is as configured; `address` and `port` are dialled. */
  nodes(): { host: string; address: string; port: number }[];
}

/** Serves one WebSocket, a command at a time. */
export interface PubSubSession<Name extends string = string> {
  /** Each takes the request's fields and gives the response's. A 64-bit integer is a bigint, and `bytes` a Buffer. */
  commands: Record<Name, (request: never) => object | Promise<object>>;
  /** Runs when the socket has closed. */
  close?(): void | Promise<void>;
}

export interface PubSubOptions<Name extends string = string> {
  /** What an upstream's `scheme` calls it. */
  scheme: string;
  /** The commands' messages, in proto3. */
  messages: string;
  commands: Record<Name, PubSubCommand>;
  /** Runs whenever an upstream of this scheme is configured, to load a heavy library ahead of the first client. */
  preload?(): Promise<unknown>;
  /** Runs for each client, after the route's plugins and before the upgrade. It should connect only when asked. */
  open(
    upstream: PubSubUpstream,
    exchange: Exchange,
  ): PubSubSession<NoInfer<Name>> | Promise<PubSubSession<NoInfer<Name>>>;
}

export interface PubSubDefinition extends PubSubOptions {
  /** Tells it from a plugin among a module's exports. */
  readonly kind: 'pubsub';
}

/** Defines a messaging system that WebSocket clients reach through an upstream with its scheme. */
export function definePubSub<Name extends string>(options: PubSubOptions<Name>): PubSubDefinition {
  return { ...options, kind: 'pubsub' };
}

/** The client is told its message. Any other error, and the `cause` of this one, only reaches the gateway's log. */
export class PubSubError extends Error {}
