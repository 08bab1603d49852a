import { keyOfChange, type Subject } from '../../../dataplane/index.ts';
import { keyOf } from '../../resource.ts';
import { type Definition, locate } from './content.ts';
import type { Location } from './diagnostic.ts';
import type { FileSet } from './file-set.ts';

/** The resource that a config object was made from. */
export function definitionOf({ definitions }: FileSet, { origin }: Subject): Definition | undefined {
  const { kind, namespace, name } = origin ?? {};
  return kind === undefined || name === undefined ? undefined : definitions.get(keyOf({ kind, namespace, name }));
}

/** Where a config object is written, itself or as a part of a resource. */
export function locateSubject(files: FileSet, subject: Subject): Location | undefined {
  if (subject.origin?.source === 'admin') return undefined;
  const place = definitionOf(files, subject) ?? files.objects.get(keyOfChange(subject));
  return place && locate(place, subject.origin?.field);
}
