import type { Logger } from 'pino';
import { checkDiscovery } from '../../model/discovery.ts';
import { ConfigError } from '../../model/error.ts';
import type { UpstreamConfig, UpstreamNode } from '../../model/model.ts';
import type { DiscoverySettings } from '../../model/settings.ts';
import { dnsLookUp } from './dns.ts';
import { eurekaLookUp } from './eureka.ts';
import { type Answer, type Directory, EMPTY_DIRECTORY, Poller } from './poller.ts';
import { PublishedServices } from './published.ts';

const RETRY_MS = 500;

/** Every registry behind one directory, whose names are a `discovery_type`, a space and a `service_name`. */
export class Discovery implements Directory<UpstreamNode> {
  readonly kubernetes = new PublishedServices();
  readonly #registries = new Map<string, Directory<UpstreamNode>>();

  constructor(settings: DiscoverySettings, log: Logger, offline = false) {
    if (offline) {
      for (const type of ['dns', 'eureka', 'kubernetes']) this.#registries.set(type, EMPTY_DIRECTORY);
      return;
    }
    const poll = (type: string, lookUp: (name: string) => Promise<Answer<UpstreamNode>>): void => {
      const timing = { refreshMs: settings.intervalMs, retryMs: RETRY_MS };
      const inOrder = async (name: string): Promise<Answer<UpstreamNode>> => sorted(await lookUp(name));
      this.#registries.set(type, new Poller({ noun: `${type} service`, lookUp: inOrder, ...timing }, log));
    };
    poll('dns', dnsLookUp(settings.dnsServers));
    if (settings.eurekaServers.length > 0) poll('eureka', eurekaLookUp(settings.eurekaServers));
    if (settings.kubernetes) this.#registries.set('kubernetes', this.kubernetes);
  }

  /** What the upstream watches, if it uses discovery. Throws a ConfigError if this data plane has no such registry. */
  nameOf(config: UpstreamConfig): string | undefined {
    const type = config.discovery_type;
    if (type === undefined) return undefined;
    checkDiscovery(config);
    if (this.#registries.has(type)) return `${type} ${config.service_name}`;
    const reason =
      type === 'eureka'
        ? 'no Eureka server is known; start the data plane with --discovery-eureka'
        : 'there is no cluster to ask: kubernetes discovery needs sluice controller; list the nodes, or use dns';
    throw new ConfigError(reason, 'discovery_type');
  }

  answerFor(name: string): readonly UpstreamNode[] | undefined {
    const [registry, service] = this.#split(name);
    return registry.answerFor(service);
  }

  watch(name: string, onChange: () => void): void {
    const [registry, service] = this.#split(name);
    registry.watch(service, onChange);
  }

  unwatch(name: string, onChange: () => void): void {
    const [registry, service] = this.#split(name);
    registry.unwatch(service, onChange);
  }

  #split(name: string): [Directory<UpstreamNode>, string] {
    const [type = '', service = ''] = name.split(' ');
    return [this.#registries.get(type)!, service];
  }
}

/** Registries shuffle their answers, which is no change. */
function sorted(answer: Answer<UpstreamNode>): Answer<UpstreamNode> {
  const keyOf = ({ host, port }: UpstreamNode): string => `${host} ${port}`;
  return { ...answer, items: answer.items.toSorted((left, right) => (keyOf(left) < keyOf(right) ? -1 : 1)) };
}
