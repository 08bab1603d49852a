/** What other Ingresses on the same Gateway mean for this one. */
import type { Resource } from '../../resource.ts';
import type { GatewayKey } from '../contract.ts';
import { defineQuery, type Index, type Scope } from '../engine/index.ts';
import { NGINX_PREFIX, type Settings } from './annotations/family.ts';
import { gatewayOfIngress } from './class.ts';
import type { IngressContext } from './context.ts';
import { settingsOf } from './settings.ts';
import { INGRESS, specOf, type IngressPath } from './spec.ts';

export interface Twin {
  ingress: Resource;
  settings: Settings;
  path: IngressPath;
}

const keyOfPath = ({ host, pathType, path }: IngressPath): string => `${host} ${pathType} ${path}`;

const byPath: Index = { kind: INGRESS, keysOf: (ingress) => specOf(ingress).paths.map(keyOfPath) };
const byTlsHost: Index = { kind: INGRESS, keysOf: (ingress) => specOf(ingress).tls.flatMap(({ hosts }) => hosts) };
const byRegexHost: Index = {
  kind: INGRESS,
  keysOf(ingress) {
    const mayAsk = ['use-regex', 'rewrite-target'].some((name) => ingress.metadata.annotations?.[NGINX_PREFIX + name]);
    return mayAsk ? specOf(ingress).hosts : [];
  },
};

/** The Ingresses that have this very host and path, its own among them, oldest first. */
export function twinsOf({ scope, gateway }: IngressContext, path: IngressPath): Twin[] {
  const key = keyOfPath(path);
  return scope
    .find(byPath, key)
    .filter((ingress) => gatewayOfIngress(scope, ingress) === gateway)
    .map((ingress) => ({
      ingress,
      settings: settingsOf(scope, ingress),
      path: specOf(ingress).paths.find((other) => keyOfPath(other) === key)!,
    }));
}

/** ingress-nginx leaves a path alone if it is its own rewrite-target. */
export function isRewritten({ rewriteTarget }: Settings, { path }: Pick<IngressPath, 'path'>): boolean {
  return rewriteTarget !== undefined && rewriteTarget !== path;
}

/** Whose Ingresses can change how this one's hosts are served: with `exclusiveHosts` its own namespace's, else all. */
export function neighbourhoodOf({ scope, ingress }: IngressContext): string | undefined {
  return scope.options.exclusiveHosts ? ingress.metadata.namespace : undefined;
}

function isNeighbour(scope: Scope, ingress: Resource, gateway: GatewayKey, namespace: string | undefined): boolean {
  return (
    (namespace === undefined || ingress.metadata.namespace === namespace) &&
    gatewayOfIngress(scope, ingress) === gateway
  );
}

/** In ingress-nginx, one regular expression or rewrite makes a regular expression of every path of its host. */
export const isRegexHost = defineQuery(
  (scope, gateway: GatewayKey, host: string, namespace: string | undefined): boolean =>
    scope.find(byRegexHost, host).some((ingress) => {
      if (!isNeighbour(scope, ingress, gateway, namespace)) return false;
      const settings = settingsOf(scope, ingress);
      const asks = (path: IngressPath): boolean => settings.regex === 'nginx' || isRewritten(settings, path);
      return !settings.canary && specOf(ingress).paths.some((path) => path.host === host && asks(path));
    }),
);

/** Whether an Ingress lists the host, or its wildcard, under `tls`. */
export const isTlsHost = defineQuery(
  (scope, gateway: GatewayKey, host: string, namespace: string | undefined): boolean =>
    [host, host.replace(/^[^.]+/, '*')].some((name) =>
      scope.find(byTlsHost, name).some((ingress) => isNeighbour(scope, ingress, gateway, namespace)),
    ),
);

/** The Ingresses that list the host, or its wildcard, under `tls`. */
export function tlsNeighboursOf(context: IngressContext, host: string): Resource[] {
  const { scope, gateway } = context;
  return [host, host.replace(/^[^.]+/, '*')]
    .flatMap((name) => scope.find(byTlsHost, name))
    .filter((ingress) => isNeighbour(scope, ingress, gateway, neighbourhoodOf(context)));
}
