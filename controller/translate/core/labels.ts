import type { Resource } from '../../resource.ts';

/** A resource's own labels, to spread into a config object. In a file, nothing stops a value from being a number. */
export function labelsOf({ metadata }: Resource): { labels?: Record<string, string> } {
  const entries = Object.entries(metadata.labels ?? {}).map(([key, value]) => [key, String(value)] as const);
  return entries.length > 0 ? { labels: Object.fromEntries(entries) } : {};
}
