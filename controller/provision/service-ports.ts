import type { Listener } from '../../dataplane/index.ts';
import type { DataPlaneSettings } from './settings.ts';

const PORT_NAME = /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/;
const APP_PROTOCOLS: Partial<Record<Listener['protocol'], string>> = { HTTP: 'http', HTTPS: 'https', TLS: 'tls' };

export interface ExposedPort {
  protocol: 'TCP' | 'UDP';
  port: number;
  /** Those that share the port, the Gateway's own before those of ListenerSets. */
  listeners: Listener[];
}

export interface ServicePort extends Omit<ExposedPort, 'listeners'> {
  name: string;
  targetPort: number;
  appProtocol?: string;
  nodePort?: number;
}

/** Sorted and distinct. */
export function portsOf(listeners: Iterable<Listener>): ExposedPort[] {
  const rankOf = ({ origin, name }: Listener): string => `${origin?.kind === 'ListenerSet' ? 1 : 0} ${name}`;
  const ports = new Map<string, ExposedPort>();
  for (const listener of [...listeners].sort((a, b) => (rankOf(a) < rankOf(b) ? -1 : 1))) {
    const protocol = listener.protocol === 'UDP' ? 'UDP' : 'TCP';
    const key = `${protocol}${listener.port}`;
    if (!ports.has(key)) ports.set(key, { protocol, port: listener.port, listeners: [] });
    ports.get(key)!.listeners.push(listener);
  }
  return [...ports.values()].sort((a, b) => a.port - b.port || (a.protocol === 'TCP' ? -1 : 1));
}

/**
 * Names each port after a listener. A port in `current` keeps a name that still fits, because kube-proxy matches
 * endpoints by that name, and refuses connections until the EndpointSlices have caught up with a new one.
 */
export function servicePortsOf(
  ports: ExposedPort[],
  service: DataPlaneSettings['service'],
  current: ServicePort[] = [],
): ServicePort[] {
  const existing = ports.map(({ protocol, port }) =>
    current.find((other) => other.port === port && other.protocol === protocol),
  );
  const keptNames = ports.map((port, index) =>
    [...namesFor(port), numberedName(port)].find((name) => name === existing[index]?.name),
  );
  const taken = new Set([...keptNames, ...ports.map(numberedName)]);

  return ports.map((exposed, index) => {
    const { protocol, port } = exposed;
    const name = keptNames[index] ?? namesFor(exposed).find((free) => !taken.has(free)) ?? numberedName(exposed);
    taken.add(name);
    // Azure changes its health probe by appProtocol, so a port that the first release made is left without one.
    const predatesNames = existing[index]?.name === numberedName(exposed) && !existing[index].appProtocol;
    const appProtocol = service.appProtocol === false || predatesNames ? undefined : appProtocolOf(exposed);
    const nodePort = service.type === 'ClusterIP' ? undefined : nodePortOf(exposed, service.nodePorts ?? {});
    return {
      name,
      protocol,
      port,
      targetPort: port,
      ...(appProtocol && { appProtocol }),
      ...(nodePort && { nodePort }),
    };
  });
}

function numberedName({ protocol, port }: ExposedPort): string {
  return `${protocol.toLowerCase()}-${port}`;
}

function namesFor({ listeners }: ExposedPort): string[] {
  return listeners.map(({ name = '' }) => name.replaceAll('.', '-')).filter((name) => PORT_NAME.test(name));
}

function appProtocolOf({ listeners }: ExposedPort): string | undefined {
  // Only HTTPS and TLS listeners can share a port, and both are TLS.
  const protocols = new Set(listeners.map(({ protocol }) => protocol));
  return APP_PROTOCOLS[protocols.size > 1 ? 'TLS' : listeners[0]!.protocol];
}

/** The name of a ListenerSet's listener is its author's choice, so it cannot claim a node port. */
function nodePortOf({ port, listeners }: ExposedPort, nodePorts: Record<string, number>): number | undefined {
  const names = listeners.filter(({ origin }) => origin?.kind !== 'ListenerSet').map(({ name = '' }) => name);
  const key = [...names, String(port)].find((candidate) => Object.hasOwn(nodePorts, candidate));
  return key === undefined ? undefined : nodePorts[key];
}
