/** In nginx a host is one server, so some annotations of an Ingress hold for every Ingress that has the host. */
import type { Resource } from '../../resource.ts';
import type { GatewayKey } from '../contract.ts';
import { defineQuery, type Index, olderFirst } from '../engine/index.ts';
import { NGINX_PREFIX, type Settings } from './annotations/family.ts';
import { gatewayOfIngress } from './class.ts';
import type { IngressContext } from './context.ts';
import { settingsOf } from './settings.ts';
import { INGRESS, specOf } from './spec.ts';

export interface HostSettings {
  aliases: string[];
  mutualTls?: Settings['mutualTls'];
}

const byHost: Index = { kind: INGRESS, keysOf: (ingress) => specOf(ingress).hosts };
const byShapedHost: Index = {
  kind: INGRESS,
  keysOf(ingress) {
    const shapes = ['server-alias', 'auth-tls-secret'].some(
      (name) => ingress.metadata.annotations?.[NGINX_PREFIX + name],
    );
    return shapes ? specOf(ingress).hosts : [];
  },
};

/** Whether a rule of any Ingress has the host. Such a host is nobody's alias, and is not redirected. */
export const isRoutedHost = defineQuery((scope, gateway: GatewayKey, host: string): boolean =>
  scope.find(byHost, host).some((ingress) => gatewayOfIngress(scope, ingress) === gateway),
);

export function hostSettingsOf({ scope, gateway, ingress, settings }: IngressContext, host: string): HostSettings {
  // Another namespace has a say only if it had the host first.
  const hasSay = (other: Resource): boolean =>
    other.metadata.namespace === ingress.metadata.namespace ||
    (!scope.options.exclusiveHosts && olderFirst(other, ingress) < 0);
  const all = scope
    .find(byShapedHost, host)
    .filter((other) => hasSay(other) && gatewayOfIngress(scope, other) === gateway)
    .map((other) => settingsOf(scope, other))
    .filter(({ canary }) => !canary);
  const aliases = isOneName(host) ? new Set(all.flatMap((each) => each.aliases ?? [])) : [];
  return {
    aliases: [...aliases].filter((alias) => !isRoutedHost(scope, gateway, alias)),
    mutualTls: settings.mutualTls ?? all.find((each) => each.mutualTls)?.mutualTls,
  };
}

/** Whether the host is one name, and no wildcard or catch-all. */
export function isOneName(host: string): boolean {
  return host !== '' && !host.startsWith('*');
}
