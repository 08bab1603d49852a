/** ingress-nginx's TCP and UDP services: ConfigMaps from a port to `NAMESPACE/SERVICE:PORT[:PROXY][:PROXY]`. */
import { refAt, type Resource } from '../../../resource.ts';
import { findStreamListeners } from '../../apisix/listeners.ts';
import { errorAt, faultOf, warningAt } from '../../conditions.ts';
import type { GatewayKey, Problem } from '../../contract.ts';
import { readConfigMap } from '../../core/config-maps.ts';
import { findServicePort } from '../../core/services.ts';
import { configId, originOf, type Output, type Scope } from '../../engine/index.ts';
import { demandUpstream } from '../service-ports.ts';
import { INVALID_KEY, pathOfKey } from './key-reader.ts';
import { nginxOptionsOf } from './options.ts';

const ENTRY = /^([a-z0-9-]+)\/([a-z0-9-]+):([\w-]+)(?::(PROXY)?(?::(PROXY)?)?)?$/i;
const MAX_PORT = 65_535;

export interface StreamService {
  configMap: string;
  protocol: 'TCP' | 'UDP';
  port: number;
  backend: [namespace: string, service: string, port: number | string];
  readsProxyHeader: boolean;
  sendsProxyHeader: boolean;
}

export type Report = (configMap: string, problem: Problem) => void;

export function readStreamServices(scope: Scope, report: Report): StreamService[] {
  const { tcpServices, udpServices } = nginxOptionsOf(scope);
  return (
    [
      ['TCP', tcpServices],
      ['UDP', udpServices],
    ] as const
  ).flatMap(([protocol, configMap]) => {
    if (configMap === undefined) return [];
    const { namespace = '', name } = refAt('ConfigMap', configMap);
    const data = readConfigMap(scope, namespace, name);
    if (typeof data === 'string') report(configMap, warningAt(INVALID_KEY, '', 'does not exist, so it opens no port'));
    return Object.entries(typeof data === 'string' ? {} : data).flatMap(([key, value]): StreamService[] => {
      const [, serviceNamespace = '', service = '', target, reads, sends] = ENTRY.exec(value.trim()) ?? [];
      const port = /^[1-9]\d*$/.test(key) ? Number(key) : Infinity;
      if (target === undefined || port > MAX_PORT || (protocol === 'UDP' && (reads ?? sends))) {
        const form = `NAMESPACE/SERVICE:PORT${protocol === 'TCP' ? '[:PROXY][:PROXY]' : ''}`;
        report(configMap, errorAt(INVALID_KEY, pathOfKey(key), `must lead from a port to ${form}`));
        return [];
      }
      const backend: StreamService['backend'] = [
        serviceNamespace,
        service,
        /^\d+$/.test(target) ? Number(target) : target,
      ];
      return [
        {
          configMap,
          protocol,
          port,
          backend,
          readsProxyHeader: reads !== undefined,
          sendsProxyHeader: sends !== undefined,
        },
      ];
    });
  });
}

/** Each IngressClass of a Gateway puts a route of its own, and they are alike. */
export function putStreamService(
  scope: Scope,
  output: Output,
  gateway: GatewayKey,
  ingressClass: Resource,
  service: StreamService,
  report: Report,
): void {
  const { configMap, protocol, port } = service;
  const field = pathOfKey(String(port));
  const context = { scope, output, gateway, namespace: refAt('Gateway', gateway).namespace ?? '', field };
  const listeners = findStreamListeners(context, ingressClass, { protocol, match: { ingressPort: port } }, undefined);
  if (!Array.isArray(listeners)) return report(configMap, { ...listeners, path: field });
  const found = findServicePort(scope, ...service.backend, protocol === 'UDP' ? protocol : undefined);
  const problem = typeof found === 'string' ? errorAt('BackendNotFound', field, found) : undefined;
  if (problem !== undefined) report(configMap, problem);
  const { namespace, name } = refAt('ConfigMap', configMap);
  output.put(gateway, 'stream_routes', {
    id: configId('IngressClass', ingressClass.metadata.name, protocol, port),
    origin: originOf(scope, 'ConfigMap', namespace, name, field),
    listeners,
    ...(service.sendsProxyHeader && { plugins: { 'proxy-protocol': { version: 1 } } }),
    ...(typeof found === 'string'
      ? { fault: faultOf([problem!]) }
      : { upstream_id: demandUpstream(output, gateway, found, protocol === 'UDP' ? 'udp' : 'tcp') }),
  });
}
