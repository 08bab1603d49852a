/** Another gateway's policy may be a route's only guard. Sluice cannot read it, so it must at least say so. */
import { isJsonObject, type JsonObject, warningAt } from '../../dataplane/index.ts';
import { keyOf, refOf, type ResourceRef } from '../resource.ts';
import { locate } from '../sources/files/content.ts';
import type { Diagnostic } from '../sources/files/diagnostic.ts';
import type { FileSet } from '../sources/files/file-set.ts';
import { IMPLICIT_GATEWAY } from '../sources/files/implicit.ts';
import { nameOfResource } from '../status/summary.ts';

/** Whether Sluice gives the resource with this key a status. */
type IsOurs = (key: string) => boolean;

const objectsIn = (value: unknown): JsonObject[] => [value].flat().filter(isJsonObject);

/** A warning for each object of a kind that Sluice does not read, and that targets something which it serves. */
export function unreadPolicies(files: FileSet, isOurs: IsOurs): Diagnostic[] {
  const policies = [...files.files.values()].flatMap(({ content }) => content?.unreadPolicies ?? []);
  return policies.flatMap((policy) => {
    const { apiVersion, ref, spec } = policy;
    const named = objectsIn([spec.targetRef, spec.targetRefs].flat()).map((target): ResourceRef => {
      const namespace = target.kind === 'GatewayClass' ? undefined : String(target.namespace ?? ref.namespace);
      return { kind: String(target.kind), namespace, name: String(target.name) };
    });
    const selected = objectsIn(spec.targetSelectors).flatMap((selector) => select(files, selector, ref.namespace));
    const served = [...named, ...selected].filter((target) => isServed(files, target, isOurs));
    if (served.length === 0) return [];
    const message =
      `${nameOfResource(ref)} (${apiVersion}) is not read by Sluice, so whatever it asks for is missing from ` +
      [...new Set(served.map(nameOfResource))].join(', ');
    const suggestion = 'put its rules into plugins, and then remove it';
    return { ...locate(policy, 'kind'), ...warningAt('UnreadPolicy', '', message, { suggestion }) };
  });
}

/** Envoy Gateway's `targetSelectors`. Their `matchExpressions` are taken to hold, which can only add a warning. */
function select({ definitions }: FileSet, { kind, matchLabels }: JsonObject, namespace?: string): ResourceRef[] {
  const wanted = Object.entries(isJsonObject(matchLabels) ? matchLabels : {});
  return [...definitions.values()]
    .map(({ resource }) => resource)
    .filter((resource) => resource.kind === kind && resource.metadata.namespace === namespace)
    .filter(({ metadata }) => wanted.every(([name, value]) => metadata.labels?.[name] === value))
    .map(refOf);
}

function isServed({ definitions }: FileSet, target: ResourceRef, isOurs: IsOurs): boolean {
  if (target.kind === 'Service') {
    // A Service has no status of ours, and need not be in the files, so look for a resource of ours that names it.
    const quoted = JSON.stringify(target.name);
    return [...definitions.values()].some(({ key, resource }) => {
      const spec = isOurs(key) ? JSON.stringify(resource.spec ?? {}) : '';
      const reaches = resource.metadata.namespace === target.namespace || spec.includes(`"${target.namespace}"`);
      return reaches && spec.includes(quoted);
    });
  }
  // Routes of any namespace find the implicit Gateway by its name alone.
  const meansImplicit =
    target.kind === 'Gateway' && !definitions.has(keyOf(target)) && IMPLICIT_GATEWAY.endsWith(`/${target.name}`);
  return isOurs(meansImplicit ? `Gateway/${IMPLICIT_GATEWAY}` : keyOf(target));
}
