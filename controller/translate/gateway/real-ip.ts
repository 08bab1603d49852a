/** How a Gateway's listeners learn the client's address. */
import type { Listener, RealIp } from '../../../dataplane/index.ts';
import type { GatewayKey } from '../contract.ts';
import { defineQuery, getAt, type Scope } from '../engine/index.ts';
import { readOverrides, readRealIpOverride, type RealIpSetting } from './dataplane-overrides.ts';
import { listenerDefaultsOf } from './listener-defaults.ts';

const DEFAULT_HEADER = 'X-Forwarded-For';

/** The Gateway's own setting, or else the chart's, or else its IngressClasses'. Undefined leaves it to the data plane's flags. */
export const gatewayRealIp = defineQuery((scope, gateway: GatewayKey): RealIpSetting | undefined => {
  const resource = getAt(scope, 'Gateway', gateway);
  const own = resource && readRealIpOverride(resource);
  const fromChart = scope.options.dataPlaneDefaults?.realIp;
  return own ?? (fromChart?.from?.length ? fromChart : listenerDefaultsOf(scope, gateway).realIp);
});

/** The part of a listener that says so. */
export function realIpFields(
  scope: Scope,
  gateway: GatewayKey,
  { protocol, port }: Pick<Listener, 'protocol' | 'port'>,
): { real_ip?: RealIp } {
  const setting = gatewayRealIp(scope, gateway);
  if (setting === undefined || protocol === 'UDP') return {};
  const { from = [], proxyProtocol = false, forwardedHeaders } = setting;
  // A proxy that speaks the PROXY protocol relays the client's headers unread, so none is believed unless it is named.
  const header = setting.header || (proxyProtocol === false ? DEFAULT_HEADER : undefined);
  const isProxied = proxyProtocol === true || (proxyProtocol !== false && proxyProtocol.includes(port));
  return {
    real_ip: {
      from,
      ...(header !== undefined && { header }),
      ...(isProxied && { proxy_protocol: true }),
      ...(forwardedHeaders && { forwarded_headers: true }),
    },
  };
}

/** Whether the Gateway's Service replaces the client's address with a node's, as kube-proxy does by default. */
export const isMasqueraded = defineQuery((scope, gateway: GatewayKey): boolean => {
  const defaults = scope.options.dataPlaneDefaults;
  const resource = getAt(scope, 'Gateway', gateway);
  if (defaults === undefined || resource === undefined) return false;
  const { type, externalTrafficPolicy } = { ...defaults.service, ...readOverrides(resource).value?.service };
  // Without a load balancer, clients reach pods on the host's network directly.
  if (type !== 'LoadBalancer' && (defaults.hostNetwork === gateway || defaults.hostNetwork === '*')) return false;
  return type !== 'ClusterIP' && externalTrafficPolicy !== 'Local';
});
