import type { Page } from './views.ts';

export interface Range {
  offset: number;
  limit: number;
}

/** A page of several lists, read as one without joining them. A page past the end gives the last. */
export function pageOf<Item>(lists: readonly (readonly Item[])[], range: Range): Page<Item> {
  const total = lists.reduce((sum, list) => sum + list.length, 0);
  const lastOffset = Math.max(0, Math.ceil(total / range.limit) - 1) * range.limit;
  const offset = range.offset < total ? range.offset : lastOffset;
  const items: Item[] = [];
  let start = offset;
  for (const list of lists) {
    items.push(...list.slice(start, start + range.limit - items.length));
    start = Math.max(0, start - list.length);
  }
  return { items, total, offset };
}
