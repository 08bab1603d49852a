/** Turns a data plane's record of a failure into the names and words that a user knows. */
import { isIP } from 'node:net';
import {
  BACKEND_PREFIX,
  type FailedRequest,
  type FailureCause,
  NO_ROUTE,
  type RecentFailure,
  type TrafficFigures,
  type UpstreamConfig,
} from '../../dataplane/index.ts';
import { nameOfRefuser } from '../explain/filter-names.ts';
import { configuredNodesOf } from './backend-view.ts';
import type { Facts } from './facts.ts';
import { INLINE_UPSTREAM, labelOfObject, refOfKey } from './labels.ts';
import { sum } from './traffic.ts';

type Config = Pick<Facts, 'get'>;

const SYSTEM_ERRORS = new Map([
  ['ECONNREFUSED', 'connection refused'],
  ['ECONNRESET', 'connection reset'],
  ['EHOSTUNREACH', 'host unreachable'],
  ['ENETUNREACH', 'network unreachable'],
]);

export function viewOfFailure(failure: FailedRequest, config: Config): RecentFailure {
  const { time, count, method, url, status } = failure;
  return { time, count, method, url, status, ...describeCause(failure, config) };
}

/** Such as `3 of 3 requests failed in the last minute: the backend answered 500; upstream 1 at 10.0.0.7:80`. */
export function describeFailing({ requests, errors, lastError }: TrafficFigures, config: Config): string {
  const [failed, all] = [errors, requests].map((counts) => sum(counts).toLocaleString('en'));
  const share = `${failed} of ${all} ${all === '1' ? 'request' : 'requests'} failed in the last minute`;
  if (lastError === undefined) return share;
  const { cause, backend, endpoint } = describeCause(lastError, config);
  const where = [backend, endpoint].filter(Boolean).join(' at ');
  return `${share}: ${cause}${where && `; ${where}`}`;
}

function describeCause(
  failure: FailureCause,
  config: Config,
): Pick<RecentFailure, 'route' | 'backend' | 'endpoint' | 'plugin' | 'cause'> {
  const ref = refOfKey(failure.route);
  const route = ref.kind === 'routes' || ref.kind === 'stream_routes' ? config.get(ref.kind, ref.id) : undefined;
  const rule = route?.origin?.field?.replace(/^spec\./, '');
  const plugin = failure.plugin && nameOfRefuser(failure.plugin, route?.origin);
  return {
    route: failure.route === NO_ROUTE ? undefined : [labelOfObject(ref, route), rule].filter(Boolean).join(' '),
    backend: failure.backend && labelOfBackend(failure.backend, config),
    endpoint: failure.endpoint,
    plugin,
    cause: plugin ? `${plugin} ${failure.cause}` : (unresolvedName(failure, config) ?? explainCodes(failure.cause)),
  };
}

/** An upstream that lists host names, and has no endpoint to try, has no address for any of them. */
function unresolvedName({ backend, endpoint, status }: FailureCause, config: Config): string | undefined {
  if (backend === undefined || endpoint !== undefined || status !== 503) return undefined;
  const ref = refOfKey(backend.slice(BACKEND_PREFIX.length));
  const holder = isUpstreamHolder(ref.kind) ? config.get(ref.kind, ref.id) : undefined;
  const upstream: UpstreamConfig | undefined = holder && ('upstream' in holder ? holder.upstream : holder);
  const [address] = configuredNodesOf(upstream ?? {}).map((node) => node.address);
  if (address === undefined || upstream?.discovery_type !== undefined) return undefined;
  const host = address.replace(/:\d+$/, '');
  if (host.startsWith('[') || isIP(host)) return undefined;
  const needsResolve = holder?.origin?.source === 'file' && host.endsWith('.svc');
  return `the name ${host} has no address in DNS${needsResolve ? ` (add --resolve ${address}=HOST:PORT)` : ''}`;
}

export function isUpstreamHolder(kind: string): kind is 'upstreams' | 'routes' | 'stream_routes' | 'services' {
  return ['upstreams', 'routes', 'stream_routes', 'services'].includes(kind);
}

function explainCodes(cause: string): string {
  return cause.replace(/\((E[A-Z_]+)\)/, (whole, code: string) =>
    SYSTEM_ERRORS.has(code) ? `(${SYSTEM_ERRORS.get(code)}, ${code})` : whole,
  );
}

function labelOfBackend(key: string, config: Config): string {
  const ref = refOfKey(key.slice(BACKEND_PREFIX.length));
  return ref.kind === 'upstreams' ? labelOfObject(ref, config.get(ref.kind, ref.id)) : INLINE_UPSTREAM;
}
