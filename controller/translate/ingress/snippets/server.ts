/** A server-snippet holds for every Ingress of its namespace that has the host. Of several, the oldest counts. */
import { errorAt, unresolvedAt, warningAt } from '../../conditions.ts';
import type { GatewayKey, Problem } from '../../contract.ts';
import { defineQuery, type Index } from '../../engine/index.ts';
import { NGINX_PREFIX } from '../annotations/family.ts';
import { UNSUPPORTED_ANNOTATION } from '../annotations/reader.ts';
import { gatewayOfIngress } from '../class.ts';
import type { IngressContext } from '../context.ts';
import { settingsOf } from '../settings.ts';
import { INGRESS, specOf } from '../spec.ts';
import type { Snippets } from './annotations.ts';
import type { Block } from './block.ts';

const ANNOTATION = `${NGINX_PREFIX}server-snippet`;
export const SERVER_SNIPPET_FIELD = `metadata.annotations[${ANNOTATION}]`;

/** The Ingress whose server-snippet a host has. */
export interface Holder extends NonNullable<Snippets['server']> {
  name: string;
  pathVariables: Snippets['pathVariables'];
}

const byHost: Index = {
  kind: INGRESS,
  keysOf: (ingress) =>
    ingress.metadata.annotations?.[ANNOTATION]
      ? specOf(ingress).hosts.map((host) => `${ingress.metadata.namespace} ${host}`)
      : [],
};

const findHolder = defineQuery(
  (scope, gateway: GatewayKey, namespace: string | undefined, host: string): Holder | undefined => {
    for (const ingress of scope.find(byHost, `${namespace} ${host}`)) {
      if (gatewayOfIngress(scope, ingress) !== gateway) continue;
      const { snippets, canary } = settingsOf(scope, ingress);
      if (snippets?.server === undefined || canary) continue;
      const { id, block } = snippets.server;
      return {
        id,
        block: block && namedFor(block, host),
        name: ingress.metadata.name,
        pathVariables: snippets.pathVariables,
      };
    }
    return undefined;
  },
);

/** The data plane's `$server_name` is the route's host, and the routes for requests that no path takes have none. */
function namedFor(block: Block, host: string): Block {
  return host === '' ? block : (JSON.parse(JSON.stringify(block).replaceAll('${server_name}', host)) as Block);
}

export function holderOf({ scope, gateway, ingress }: IngressContext, host: string): Holder | undefined {
  return findHolder(scope, gateway, ingress.metadata.namespace, host);
}

function mayGuard({ rules, addresses, locations, incoming }: Block): boolean {
  return [rules, addresses, locations, incoming].some((list) => list.length > 0);
}

/** What stands between the Ingress and the server-snippet of `host`. An error fails its paths there closed. */
export function serverProblem(
  { ingress, settings }: IngressContext,
  host: string,
  holder: Holder,
): Problem | undefined {
  const own = settings.snippets?.server;
  if (own?.id === holder.id) return undefined;
  const other = `${INGRESS} ${ingress.metadata.namespace}/${holder.name}`;
  const where = host === '' ? 'without a host' : `on ${host}`;
  if (holder.block === undefined) {
    const message = `its paths ${where} answer 500, since the server-snippet of ${other} may guard them and cannot be used`;
    return unresolvedAt(UNSUPPORTED_ANNOTATION, 'spec.rules', message);
  }
  if (own?.block === undefined) return undefined;
  const message = `gives way ${where} to that of the older ${other}`;
  return mayGuard(own.block)
    ? errorAt('Conflicted', SERVER_SNIPPET_FIELD, `${message}; it may guard access, so its paths there answer 500`)
    : warningAt('Conflicted', SERVER_SNIPPET_FIELD, `${message}; it has no effect there`);
}
