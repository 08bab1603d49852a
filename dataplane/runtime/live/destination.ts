import { messageOf, withinField } from '../../model/error.ts';
import type { ConfigKind, Fault, Route } from '../../model/model.ts';
import { type CompiledBackend, EMPTY_CHAIN } from '../../proxy/exchange/chain.ts';
import { carries } from '../../upstream/connections/schemes.ts';
import type { ManagedUpstream } from '../../upstream/managed-upstream.ts';
import { faultFrom } from './chains.ts';
import type { Environment } from './environment.ts';

/** A backend that holds its upstream until it is released. */
export interface Destination extends CompiledBackend {
  readonly upstream: ManagedUpstream | undefined;
}

/** Why an upstream that a route names, or has through its service, cannot carry that route's traffic. */
export function schemeProblemOf({ upstream }: Destination, route: 'routes' | 'stream_routes'): string | undefined {
  const scheme = upstream?.config?.scheme;
  const isStream = carries('tcp', scheme) || carries('udp', scheme);
  // Any other scheme is a messaging system's, which is served over HTTP.
  if (route === 'routes' ? carries('http', scheme) || !isStream : isStream) return undefined;
  const name = upstream!.id === undefined ? "the service's upstream" : `upstreams/${upstream!.id}`;
  return `${name} has the scheme ${scheme}, which is ${isStream ? 'only' : 'not'} for stream routes`;
}

/** The upstream that an object names or has inline; as in APISIX, the id wins. `previous` is released. */
export function updateDestination(
  previous: Destination | undefined,
  config: (Pick<Route, 'upstream' | 'upstream_id'> & { id?: string }) | undefined,
  { upstreams, disposal }: Environment,
  kind: ConfigKind = 'routes',
): Destination | undefined {
  const earlier = previous?.upstream;
  if (earlier !== undefined) disposal.later(() => upstreams.release(earlier));
  const { upstream: inline, upstream_id: id } = config ?? {};
  let upstream: ManagedUpstream | undefined;
  let fault: Fault | undefined;
  try {
    if (id !== undefined) upstream = upstreams.holdById(id);
    else if (inline !== undefined)
      upstream = withinField('upstream', () => upstreams.holdInline(inline, `${kind}/${config?.id}`, earlier));
    else return undefined;
  } catch (error) {
    fault = faultFrom(messageOf(error));
  }
  return { upstream, fault, chain: EMPTY_CHAIN };
}
