import { misleadingUris, type RouterMode } from '../../dataplane/index.ts';
import { warningsOfObject } from '../admin/objects/check.ts';
import type { ApisixObject, ObjectRef } from '../admin/objects/object.ts';

export const RESULTS = ['created', 'updated', 'unchanged', 'skipped', 'needs-key', 'refused'] as const;

/** What became of one object, or in a dry run what would. */
export interface Outcome extends ObjectRef {
  result: (typeof RESULTS)[number];
  /** Why it was not copied, and what else the user should know of it. */
  notes: string[];
}

export function isLeftBehind({ result }: Outcome): boolean {
  return result === 'needs-key' || result === 'refused';
}

/** What the Admin API would say of a valid object, for when it is not written there. */
export function foreseenWarnings(object: ApisixObject, router: RouterMode | undefined): string[] {
  const misleading = object.kind === 'routes' ? misleadingUris(object.value, router) : [];
  return [...misleading, ...warningsOfObject(object)].map(({ message }) => message);
}

export function needsKey({ kind, id }: ObjectRef, fields: string[]): Outcome {
  const note = `APISIX does not give out ${fields.join(', ')}; name the key's file with --private-keys, or add it by hand`;
  return { kind, id, result: 'needs-key', notes: [note] };
}
