import { isDeepStrictEqual } from 'node:util';
import { messageOf, withinField } from '../../model/error.ts';
import type { Change, Listener, Refusal } from '../../model/model.ts';
import { compileIpMatcher } from '../../sdk/ip.ts';
import { type BoundPort, familyOf, type PortContext } from '../connections/front.ts';
import { UdpPort } from '../stream/udp-port.ts';
import { Port } from './port.ts';

/** How long requests on a removed listener may go on. */
const REMOVAL_GRACE_MS = 30_000;

const BIND_ERRORS: Record<string, string> = {
  EADDRINUSE: 'the port is in use',
  EACCES: 'this user may not bind the port',
  EADDRNOTAVAIL: 'this machine does not have the address',
};

/** Keeps the bound ports in step with the configured listeners. */
export class Listeners {
  readonly #context: PortContext;
  readonly #configs = new Map<string, Listener>();
  readonly #ports = new Map<string, BoundPort>();
  readonly #closing = new Map<BoundPort, Promise<void>>();
  #refusals: Refusal[] = [];

  constructor(context: PortContext) {
    this.#context = context;
  }

  get refusals(): readonly Refusal[] {
    return this.#refusals;
  }

  /** Ports that are already open change before it first yields. A port that could not be bound is tried again. */
  async apply(changes: readonly Change[]): Promise<void> {
    let changed = false;
    for (const change of changes) {
      if (change.kind !== 'listeners') continue;
      changed = true;
      if (change.value === undefined) this.#configs.delete(change.id);
      else this.#configs.set(change.id, change.value);
    }
    if (changed || this.#refusals.length > 0) await this.#reconcile();
  }

  portOf(id: string): number | undefined {
    const listener = this.#configs.get(id);
    if (listener?.protocol === 'UDP' && !this.#context.settings.servesUdp) return listener.port;
    return listener && this.#ports.get(socketKey(listener))?.number;
  }

  /** The listeners that serve, each with the port that it is bound to. */
  open(): Listener[] {
    const refused = new Set(this.#refusals.map(({ id }) => id));
    return [...this.#configs.values()].flatMap((listener) => {
      const port = this.portOf(listener.id);
      return port === undefined || refused.has(listener.id) ? [] : { ...listener, port };
    });
  }

  beginDrain(): void {
    for (const port of this.#ports.values()) port.beginDrain();
  }

  async close(graceMs: number): Promise<void> {
    for (const key of this.#ports.keys()) this.#closePort(key, graceMs);
    await Promise.all(this.#closing.values());
  }

  async #reconcile(): Promise<void> {
    const refusals: Refusal[] = [];
    const wanted = new Map<string, Listener[]>();
    for (const listener of this.#configs.values()) {
      if (listener.protocol === 'UDP' && !this.#context.settings.servesUdp) continue;
      const key = socketKey(listener);
      const sharers = wanted.get(key) ?? [];
      const reason = realIpError(listener) ?? (sharers[0] && conflictBetween(sharers[0], listener));
      if (reason === undefined) wanted.set(key, [...sharers, listener]);
      else refusals.push({ kind: 'listeners', id: listener.id, reason });
    }
    for (const [key, port] of this.#ports) {
      const listeners = wanted.get(key);
      if (listeners === undefined) this.#closePort(key, REMOVAL_GRACE_MS);
      else port.setListeners(listeners);
    }
    for (const [key, listeners] of wanted) {
      const reason = this.#ports.has(key) ? undefined : await this.#openPort(key, listeners);
      if (reason !== undefined)
        refusals.push(...listeners.map(({ id }): Refusal => ({ kind: 'listeners', id, reason })));
    }
    this.#refusals = refusals;
  }

  /** Returns the reason if it fails. */
  async #openPort(key: string, listeners: Listener[]): Promise<string | undefined> {
    const port = listeners[0]!.protocol === 'UDP' ? new UdpPort(this.#context) : new Port(this.#context);
    port.setListeners(listeners);
    try {
      await port.listen(listeners[0]!.address, listeners[0]!.port);
      this.#ports.set(key, port);
      return undefined;
    } catch (error) {
      return `cannot listen on ${key}: ${BIND_ERRORS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)}`;
    }
  }

  #closePort(key: string, graceMs: number): void {
    const port = this.#ports.get(key)!;
    this.#ports.delete(key);
    this.#closing.set(
      port,
      port.close(graceMs).then(() => void this.#closing.delete(port)),
    );
  }
}

function socketKey(listener: Listener): string {
  return `${listener.address ?? '*'}:${listener.port}${listener.protocol === 'UDP' ? '/udp' : ''}`;
}

function conflictBetween(holder: Listener, listener: Listener): string | undefined {
  const family = familyOf(holder);
  if (family !== familyOf(listener) || (family !== 'HTTP' && family !== 'TLS')) {
    return `${listener.protocol} cannot share port ${listener.port} with the ${holder.protocol} listener ${holder.id}`;
  }
  if (isDeepStrictEqual(holder.real_ip, listener.real_ip)) return undefined;
  return `real_ip differs from that of the listener ${holder.id}, which shares port ${listener.port}`;
}

function realIpError({ real_ip: realIp }: Listener): string | undefined {
  try {
    return void withinField('real_ip.from', () => compileIpMatcher(realIp?.from ?? []));
  } catch (error) {
    return messageOf(error);
  }
}
