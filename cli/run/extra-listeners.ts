import type { Publisher } from '../../controller/publish/publisher.ts';
import type { Change, Listener } from '../../dataplane/index.ts';
import { listenAddress } from '../flag-values.ts';
import { grouped, repeatable } from '../flags.ts';
import type { GatewaylessSource } from './apisix-gateway.ts';

export const LISTENER_FLAGS = grouped('More listeners', {
  'https-listen': repeatable(
    listenAddress('--https-listen'),
    'Also serves routes over TLS, with the certificates of Ingresses, ApisixTls and ssls',
  ),
  'tls-listen': repeatable(
    listenAddress('--tls-listen'),
    'Serves stream routes over TLS, with the certificates of the ssls',
  ),
  'tcp-listen': repeatable(listenAddress('--tcp-listen'), 'Serves stream routes over TCP'),
  'udp-listen': repeatable(listenAddress('--udp-listen'), 'Serves stream routes over UDP'),
});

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

/**
 * The listeners of the command line. The implicit Gateway declares them as its own. When the files define a Gateway
 * instead, they go wherever APISIX's own objects go.
 */
export class ExtraListeners implements GatewaylessSource {
  readonly name = 'flags';
  readonly #listeners: Listener[];
  #adopted = new Map<string, Listener>();
  #published: Listener[] = [];
  #publisher: Publisher | undefined;

  constructor(listeners: Listener[]) {
    this.#listeners = listeners;
  }

  attach(publisher: Publisher): void {
    this.#publish([]);
    this.#publisher = publisher;
    this.#publish(this.#unadopted());
  }

  /** Takes those that the implicit Gateway declares, by their ids there. */
  setAdopted(adopted: Map<string, Listener>): void {
    const hasChanged = adopted.size !== this.#adopted.size;
    this.#adopted = adopted;
    if (hasChanged) this.#publish(this.#unadopted());
  }

  /** What a listener of a Gateway binds, when it stands for a flag. */
  addressOf(id: string): string | undefined {
    return this.#adopted.get(id)?.address;
  }

  /** Throws for one that could not be opened. */
  check(): void {
    for (const { id, reason } of this.#publisher?.refusals() ?? []) {
      const listener = this.#adopted.get(id) ?? this.#listeners.find((each) => each.id === id);
      if (listener !== undefined) throw new Error(`${listener.id}: ${reason}`);
    }
  }

  #unadopted(): Listener[] {
    const adopted = [...this.#adopted.values()];
    return this.#listeners.filter((listener) => !adopted.includes(listener));
  }

  #publish(listeners: Listener[]): void {
    const gone = this.#published.filter((listener) => !listeners.includes(listener));
    this.#publisher?.apply(this.name, [
      ...gone.map(({ id }): Change => ({ kind: 'listeners', id })),
      ...listeners.map((value): Change => ({ kind: 'listeners', id: value.id, value })),
    ]);
    this.#published = listeners;
  }
}
