import type { Publisher } from '../../controller/publish/publisher.ts';
import { type Change, type Json, nearestName, type UpstreamConfig } from '../../dataplane/index.ts';
import { type HostPort, joinHostPort, splitHostPort } from '../../dataplane/model/host-port.ts';
import { overrideNamesOf, readNodes } from '../../dataplane/upstream/endpoints/nodes.ts';

const SERVICE_HOST = /^([^.]+)\.([^.]+)\.svc(?:\.cluster\.local)?$/i;
/** A large config would otherwise bury the conditions. */
const MAX_SERVICES_NAMED = 20;

/** Outside a cluster a Service has no address. This says which need a `--resolve`, and which `--resolve` is idle. */
export class ResolveWarnings {
  readonly #given: ReadonlySet<string>;
  readonly #unused: Set<string>;
  readonly #named = new Set<string>();
  readonly #warn: (line: string) => void;
  readonly #isInCluster: boolean;

  constructor(resolve: Record<string, string>, warn: (line: string) => void, env = process.env) {
    this.#given = new Set(Object.keys(resolve));
    this.#unused = new Set(this.#given);
    this.#warn = warn;
    this.#isInCluster = env['KUBERNETES_SERVICE_HOST'] !== undefined;
  }

  follow(publisher: Publisher): void {
    this.#take(publisher.config.list());
    publisher.onApplied((changes) => this.#take(changes));
  }

  /** Call once the config is complete. */
  reportUnused(): void {
    for (const name of this.#unused) {
      const byService = new Map(Array.from(this.#named, (address) => [address.split('.')[0]!, address]));
      const near = byService.get(nearestName(name.split(/[.:]/)[0]!, byService.keys()) ?? '');
      this.#warn(`warning: --resolve ${name} matches no backend in the config${near ? `; did you mean ${near}?` : ''}`);
    }
  }

  #take(changes: readonly Change[]): void {
    for (const { kind, value } of changes) {
      if (value === undefined) continue;
      const upstream = kind === 'upstreams' ? value : 'upstream' in value ? value.upstream : undefined;
      for (const node of nodesOf(upstream as UpstreamConfig | undefined)) this.#takeNode(node);
      if (this.#unused.size > 0 && kind !== 'upstreams') this.#takeMentions(value as unknown as Json, false);
    }
  }

  #takeNode({ host, port }: HostPort): void {
    const override = overrideNamesOf(host, port).find((name) => this.#given.has(name));
    if (override !== undefined) return void this.#unused.delete(override);
    const [, name, namespace] = SERVICE_HOST.exec(host) ?? [];
    const address = joinHostPort(`${name}.${namespace}`, port);
    if (name === undefined || this.#isInCluster || this.#named.has(address)) return;
    if (this.#named.size >= MAX_SERVICES_NAMED) return;
    this.#named.add(address);
    const more = this.#named.size === MAX_SERVICES_NAMED ? '. Further Services are not named' : '';
    this.#warn(
      `warning: Service ${namespace}/${name} has no address outside a cluster; add --resolve ${address}=HOST:PORT${more}`,
    );
  }

  /** Plugins name servers in fields of their own, and often leave the port to another field, so the host must do. */
  #takeMentions(value: Json | undefined, isInPlugin: boolean): void {
    if (typeof value === 'object' && value !== null) {
      for (const [key, item] of Object.entries(value)) {
        if (isInPlugin) this.#takeMentions(key, true);
        this.#takeMentions(item, isInPlugin || key.endsWith('plugins'));
      }
    } else if (typeof value === 'string' && isInPlugin) {
      const host = /^(?:\w+:\/\/)?([\w.-]+)/.exec(value)?.[1] ?? '';
      for (const name of this.#unused) {
        if (overrideNamesOf(host, splitHostPort(name).port ?? 0).includes(name)) this.#unused.delete(name);
      }
    }
  }
}

function nodesOf(upstream: UpstreamConfig | undefined): HostPort[] {
  try {
    return upstream ? readNodes(upstream) : [];
  } catch {
    // The data plane refuses this upstream, and says why.
    return [];
  }
}
