import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import type { Listener } from '../../model/model.ts';
import type { Settings } from '../../model/settings.ts';
import type { ForwardedPolicy } from '../../proxy/exchange/forwarded.ts';
import type { Pipeline } from '../../proxy/pipeline/pipeline.ts';
import type { Ssls } from '../../runtime/live/ssls.ts';

/** What every port of a data plane draws on. */
export interface PortContext {
  readonly http: Pipeline;
  readonly streams: Pipeline;
  readonly ssls: Ssls;
  settings: Settings;
  readonly log: Logger;
  /** What one port believes of proxies. It follows the port's listeners, for open connections too. */
  forwarded?: ForwardedPolicy;
}

/** A bound TCP or UDP port. */
export interface BoundPort {
  readonly number: number | undefined;
  /** They are all of one family. */
  setListeners(listeners: readonly Listener[]): void;
  listen(address: string | undefined, port: number): Promise<void>;
  beginDrain(): void;
  /** Resolves when its connections have finished, or were cut after `graceMs`. */
  close(graceMs: number): Promise<void>;
}

/** Speaks one family of protocols to the clients of a TCP port. */
export interface Front {
  setListeners(listeners: readonly Listener[]): void;
  accept(socket: Socket): void;
}

export type Family = 'HTTP' | 'TLS' | 'TCP' | 'UDP';

/** Listeners of one family can share a port. */
export function familyOf({ protocol }: Listener): Family {
  return protocol === 'HTTPS' ? 'TLS' : protocol;
}
