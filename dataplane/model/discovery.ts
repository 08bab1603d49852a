import { ConfigError, withinField } from './error.ts';
import { splitHostPort } from './host-port.ts';
import type { UpstreamConfig } from './model.ts';

/**
 * A data plane knows nothing of the cluster. For each Service that `kubernetes` discovery names, the controller
 * publishes an upstream with the nodes, whose id is this and then the `service_name`.
 */
export const DISCOVERED_PREFIX = 'DiscoveredService:';

const KUBERNETES_NAME = /^([a-z0-9-]+)\/([a-z0-9-]+):([a-z0-9-]+)$/;

/** Throws a ConfigError. */
export function parseKubernetesService(text: string): { namespace: string; name: string; port: string | number } {
  const [, namespace = '', name = '', port] = KUBERNETES_NAME.exec(text) ?? [];
  if (port === undefined) throw new ConfigError('must be NAMESPACE/NAME:PORT, such as shop/cart:http');
  return { namespace, name, port: /^\d+$/.test(port) ? Number(port) : port };
}

const NAME_CHECKS = new Map<string, (name: string) => unknown>([
  ['dns', splitHostPort],
  ['kubernetes', parseKubernetesService],
  ['eureka', checkApplicationName],
]);

/** Throws a ConfigError for discovery that no data plane could carry out. */
export function checkDiscovery({
  discovery_type: type,
  service_name: name = '',
  discovery_args: args,
}: UpstreamConfig): void {
  if (type === undefined) return;
  const checkName = NAME_CHECKS.get(type);
  if (checkName === undefined) {
    const known = [...NAME_CHECKS.keys()].join(', ');
    throw new ConfigError(`${JSON.stringify(type)} is not supported; use one of ${known}`, 'discovery_type');
  }
  withinField('service_name', () => checkName(name));
  if (Object.keys(args ?? {}).length > 0) throw new ConfigError(`${type} discovery takes none`, 'discovery_args');
}

function checkApplicationName(name: string): void {
  if (!/^\w[\w.:-]*$/.test(name)) throw new ConfigError('must be the name of an application, such as ORDERS');
}
