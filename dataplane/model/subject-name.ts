import type { Subject } from './explanation.ts';

/** What its author calls a config object: a part of a resource, or else one of APISIX's own objects. */
export function nameOfSubject({ kind, id, origin }: Subject): string {
  if (origin?.kind === undefined) return `${kind}/${id}`;
  const name = [origin.namespace, origin.name].filter(Boolean).join('/');
  return [origin.kind, name, origin.field].filter(Boolean).join(' ');
}
