import type { Publisher } from '../../controller/publish/publisher.ts';
import type { GatewayKey } from '../../controller/translate/contract.ts';

/** Config that names no Gateway. */
export interface GatewaylessSource {
  name: string;
  /** Moves all its config to this publisher. */
  attach(publisher: Publisher): void;
}

/** Chooses the Gateway that serves APISIX's own objects: the one called `apisix`, or else the first by name. */
export class ApisixGateway {
  current: GatewayKey | undefined;
  readonly #sources: GatewaylessSource[];
  readonly #publishers = new Map<GatewayKey, Publisher>();

  constructor(sources: GatewaylessSource[]) {
    this.#sources = sources;
  }

  get sourceNames(): string[] {
    return this.#sources.map(({ name }) => name);
  }

  add(gateway: GatewayKey, publisher: Publisher): void {
    this.#publishers.set(gateway, publisher);
    this.#choose();
    for (const name of this.sourceNames) publisher.markListed(name);
  }

  remove(gateway: GatewayKey): void {
    this.#publishers.delete(gateway);
    this.#choose();
  }

  #choose(): void {
    const gateways = [...this.#publishers.keys()].sort();
    const chosen = gateways.find((gateway) => gateway.endsWith('/apisix')) ?? gateways[0];
    if (chosen === this.current) return;
    this.current = chosen;
    if (chosen !== undefined) for (const source of this.#sources) source.attach(this.#publishers.get(chosen)!);
  }
}
