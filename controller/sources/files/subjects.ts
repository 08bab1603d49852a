import { keyOfChange, type Subject } from '../../../dataplane/index.ts';
import { keyOf, refOfOrigin } from '../../resource.ts';
import { type Definition, locate, type ObjectDefinition } from './content.ts';
import type { Location } from './diagnostic.ts';
import type { FileSet } from './file-set.ts';

/** The resource that a config object was made from. */
export function definitionOf({ definitions }: FileSet, { origin }: Subject): Definition | undefined {
  const ref = refOfOrigin(origin);
  return ref && definitions.get(keyOf(ref));
}

/** What defines a config object: a resource, or the object itself. */
export function placeOf(files: FileSet, subject: Subject): Definition | ObjectDefinition | undefined {
  if (subject.origin?.source === 'admin') return undefined;
  return definitionOf(files, subject) ?? files.objects.get(keyOfChange(subject));
}

export function locateSubject(files: FileSet, subject: Subject): Location | undefined {
  const place = placeOf(files, subject);
  return place && locate(place, subject.origin?.field);
}
