import type { Publisher } from '../../controller/publish/publisher.ts';
import { gatewayForApisixObjects } from '../../controller/sources/files/implicit.ts';
import type { GatewayKey } from '../../controller/translate/contract.ts';

/** Config that names no Gateway. */
export interface GatewaylessSource {
  name: string;
  /** Moves all its config to this publisher. */
  attach(publisher: Publisher): void;
}

/** Keeps APISIX's own objects on the Gateway that is to serve them. */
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
    const chosen = gatewayForApisixObjects([...this.#publishers.keys()]);
    if (chosen === this.current) return;
    this.current = chosen;
    if (chosen !== undefined) for (const source of this.#sources) source.attach(this.#publishers.get(chosen)!);
  }
}
