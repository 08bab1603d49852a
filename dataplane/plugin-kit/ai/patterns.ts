import { field } from '../../sdk/index.ts';

export const namePattern = field.string('A name. A `*` at its end stands for any rest.', {
  pattern: '^(?:[^*]+\\*?|\\*)$',
  expected: 'a name, with a * only at its end',
});

export function matchesAny(patterns: readonly string[], name: string): boolean {
  return patterns.some((pattern) => (pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern));
}
