import { misleadingUris, type RouterMode } from '../../../../dataplane/index.ts';
import { locate, type ObjectDefinition } from '../content.ts';
import type { Diagnostic } from '../diagnostic.ts';

/** These depend on the router's mode, so they are not part of reading a file. */
export function pathWarnings(definitions: Iterable<ObjectDefinition>, mode: RouterMode | undefined): Diagnostic[] {
  return [...definitions].flatMap((definition) => {
    const { change, label } = definition;
    if (change.kind !== 'routes') return [];
    return misleadingUris(change.value!, mode).map(({ field, message, problem }): Diagnostic => {
      return {
        code: problem.code,
        severity: 'warning',
        path: '',
        message: `${label}: ${message}`,
        ...locate(definition, field),
      };
    });
  });
}
