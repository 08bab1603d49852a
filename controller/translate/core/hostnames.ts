import { field } from '../../../dataplane/index.ts';

const LABELS = '[A-Za-z0-9_-]+(\\.[A-Za-z0-9_-]+)*';

export const isHostname = field.matching(
  new RegExp(`^(\\*\\.)?${LABELS}$`),
  'a host name, such as a.example or *.example',
);
export const isPreciseHostname = field.matching(new RegExp(`^${LABELS}$`), 'a host name without a wildcard or a port');

/** Whether some host matches both. A wildcard stands for one label or more, and an absent name for any host. */
export function hostnamesIntersect(left: string | undefined, right: string): boolean {
  return left === undefined || covers(left, right) || covers(right, left);
}

function covers(pattern: string, name: string): boolean {
  return pattern === name || (pattern.startsWith('*.') && name.endsWith(pattern.slice(1)));
}
