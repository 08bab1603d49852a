import type { Publisher } from '../../controller/publish/publisher.ts';
import type { Listener } from '../../dataplane/index.ts';
import { hostPort } from '../flag-values.ts';
import { repeatable } from '../flags.ts';
import type { GatewaylessSource } from './apisix-gateway.ts';

export const LISTENER_FLAGS = {
  'https-listen': repeatable(hostPort, 'Also serves routes over TLS, with the certificates of the ssls'),
  'tls-listen': repeatable(hostPort, 'Serves stream routes over TLS, with the certificates of the ssls'),
  'tcp-listen': repeatable(hostPort, 'Serves stream routes over TCP'),
  'udp-listen': repeatable(hostPort, 'Serves stream routes over UDP'),
};

type ListenerFlags = Record<keyof typeof LISTENER_FLAGS, { host: string; port: number }[]>;

/** Each is named after its flag, which is how a refusal shows it to the user. */
export function listenersOf(flags: Partial<ListenerFlags>): Listener[] {
  return (['https', 'tls', 'tcp', 'udp'] as const).flatMap((name) =>
    (flags[`${name}-listen`] ?? []).map(({ host, port }) => ({
      id: `--${name}-listen ${host}:${port}`,
      protocol: name.toUpperCase() as Listener['protocol'],
      address: host,
      port,
    })),
  );
}

/** The listeners of the command line. They go wherever APISIX's own objects go. */
export class ExtraListeners implements GatewaylessSource {
  readonly name = 'flags';
  readonly #listeners: Listener[];
  #publisher: Publisher | undefined;

  constructor(listeners: Listener[]) {
    this.#listeners = listeners;
  }

  attach(publisher: Publisher): void {
    this.#publisher?.apply(
      this.name,
      this.#listeners.map(({ id }) => ({ kind: 'listeners', id })),
    );
    this.#publisher = publisher;
    publisher.apply(
      this.name,
      this.#listeners.map((value) => ({ kind: 'listeners', id: value.id, value })),
    );
  }

  /** Throws for one that could not be opened. */
  check(): void {
    const refusal = this.#publisher?.refusals().find(({ id }) => this.#listeners.some((each) => each.id === id));
    if (refusal !== undefined) throw new Error(`${refusal.id}: ${refusal.reason}`);
  }
}
