/** Near misses that no data plane knows of, since they were refused on the way to it. */
import type { Change, Explanation, NearMiss, Origin } from '../../dataplane/index.ts';
import { keyOf, type Resource } from '../resource.ts';
import { UNSERVED } from '../status/summary.ts';
import { describeProblems, errorsIn } from '../translate/conditions.ts';
import type { Report } from '../translate/contract.ts';

/** A resource with problems, or one that nothing serves. */
export interface Troubled {
  resource: Resource;
  report: Report;
}

const MAX_REFUSED = 5;
const ROUTING_KIND = /Route$|^Ingress$/;
const HOST_FIELD = /^host(?:s|names)?$/;
const PATH_FIELD = /^(?:paths?|uris?)$/;

export function findRefused(
  explanation: Explanation,
  troubled: readonly Troubled[],
  config: Change[],
  source: Origin['source'],
): NearMiss[] {
  const { request, route, nearMisses } = explanation;
  const winner = resourceKeyOf(route?.origin);
  const known = new Set(nearMisses.map(({ origin }) => resourceKeyOf(origin)));
  const ofResources = troubled.flatMap(({ resource, report: { ref, status, problems } }): NearMiss[] => {
    const key = keyOf(ref);
    const causes = status === undefined ? problems : errorsIn(problems);
    if (!ROUTING_KIND.test(ref.kind) || known.has(key) || (status !== undefined && causes.length === 0)) return [];
    if ((key === winner && explanation.fault) || !aimsAt(resource.spec, request)) return [];
    const reason = describeProblems(causes) || UNSERVED;
    const origin = { source, ...ref, field: causes[0]?.path };
    return [{ kind: 'routes', id: key, origin, cause: 'refused', reason }];
  });
  const disabled = config.flatMap(({ kind, id, value }): NearMiss[] => {
    if (kind !== 'routes' || value?.status !== 0 || !aimsAt(value, request)) return [];
    return [{ kind, id, origin: value.origin, cause: 'refused', reason: 'it is switched off: its status is 0' }];
  });
  return [...ofResources, ...disabled].slice(0, MAX_REFUSED);
}

function resourceKeyOf({ kind = '', namespace, name = '' }: Partial<Origin> = {}): string {
  return keyOf({ kind, namespace, name });
}

/** A refused spec has no exact meaning, so this asks only whether the hosts and paths it mentions are the request's. */
function aimsAt(spec: unknown, { host, path }: Explanation['request']): boolean {
  const hosts = textsUnder(spec, HOST_FIELD).map((each) => each.toLowerCase());
  const paths = textsUnder(spec, PATH_FIELD).flatMap((each) => /^\^?(\/[\w./-]*)/.exec(each)?.[1] ?? []);
  const fitsHost = (each: string): boolean => (each.startsWith('*') ? host.endsWith(each.slice(1)) : each === host);
  return (
    (hosts.length === 0 || hosts.some(fitsHost)) &&
    (paths.length === 0 || paths.some((each) => path.startsWith(each.replace(/[./]+$/, ''))))
  );
}

function textsUnder(value: unknown, field: RegExp, isWithin = false): string[] {
  if (typeof value === 'string') return isWithin ? [value] : [];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, child]) => {
    if (['plugins', 'filters', 'upstream'].includes(key)) return [];
    // An Ingress has its backends within `paths`; their names never start with a slash, and so do no harm.
    return textsUnder(child, field, isWithin || field.test(key));
  });
}
