import type { Change, UpstreamConfig } from '../../dataplane/index.ts';
import type { ResourceEvent } from '../resource.ts';
import type { GatewayKey } from '../translate/contract.ts';
import { DISCOVERED_SERVICE, type DiscoveredServiceSpec } from '../translate/core/discovered-services.ts';

/** The Services that one Gateway's config names for `kubernetes` discovery, as events for the translator. */
export class WantedServices {
  readonly #gateway: GatewayKey;
  readonly #byObject = new Map<string, string[]>();
  readonly #users = new Map<string, number>();

  constructor(gateway: GatewayKey) {
    this.#gateway = gateway;
  }

  update(changes: readonly Change[]): ResourceEvent[] {
    return changes.flatMap(({ kind, id, value }) => {
      const key = `${kind}/${id}`;
      const earlier = this.#byObject.get(key) ?? [];
      // Translation puts the nodes into a resource's upstreams itself.
      const names = value?.origin?.source === 'kubernetes' ? [] : servicesIn(value);
      if (names.length > 0) this.#byObject.set(key, names);
      else this.#byObject.delete(key);
      return [...names.flatMap((name) => this.#count(name, 1)), ...earlier.flatMap((name) => this.#count(name, -1))];
    });
  }

  /** The events that withdraw them all. */
  close(): ResourceEvent[] {
    return [...this.#byObject.values()].flat().flatMap((name) => this.#count(name, -1));
  }

  #count(serviceName: string, change: 1 | -1): ResourceEvent | [] {
    const users = (this.#users.get(serviceName) ?? 0) + change;
    const ref = { kind: DISCOVERED_SERVICE, name: `${this.#gateway} ${serviceName}` };
    if (users === 0) {
      this.#users.delete(serviceName);
      return { ref };
    }
    this.#users.set(serviceName, users);
    if (users > 1 || change < 0) return [];
    const spec: DiscoveredServiceSpec = { gateway: this.#gateway, serviceName };
    return { ref, resource: { apiVersion: '', kind: ref.kind, metadata: { name: ref.name }, spec } };
  }
}

/** At any depth, since a plugin such as traffic-split holds upstreams too. */
function servicesIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  const { discovery_type: type, service_name: name } = value as UpstreamConfig;
  return type === 'kubernetes' && typeof name === 'string' ? [name] : Object.values(value).flatMap(servicesIn);
}
