import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { defineSharedTask, type HeaderList } from '../../sdk/index.ts';

/** For each worker, over all routes. As much again may be on its way in. */
export const MAX_CACHE_BYTES = 128 * 1024 * 1024;
const ENTRY_OVERHEAD_BYTES = 1024;
const MAX_RESOURCES = 200_000;

export interface CachedResponse {
  status: number;
  headers: HeaderList;
  body: Buffer;
  /** On the clock of `performance.now`: when the response had an age of 0. */
  bornAt: number;
  lifetime: number;
}

/** Where one caller's copies of one resource are kept. */
export interface Shelf {
  /** Holds the resource's version, so that a purge leaves the shelf out of reach. */
  name: string;
  /** The value that the request has for a header that a response varies by. */
  valueOf(header: string): unknown;
}

export function digest(parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}

/** Under a shelf's name stands its one response, or the headers that its responses vary by. */
const entries = new LRUCache<string, CachedResponse | string[]>({
  maxSize: MAX_CACHE_BYTES,
  sizeCalculation: (entry) =>
    ENTRY_OVERHEAD_BYTES +
    (Array.isArray(entry) ? entry.join().length : entry.body.length + entry.headers.fields.join().length),
});

function variantName(shelf: Shelf, varyBy: string[]): string {
  return digest([shelf.name, varyBy, varyBy.map(shelf.valueOf)]);
}

export function findResponse(shelf: Shelf): CachedResponse | undefined {
  const entry = entries.get(shelf.name);
  return Array.isArray(entry) ? (entries.get(variantName(shelf, entry)) as CachedResponse | undefined) : entry;
}

export function keepResponse(shelf: Shelf, varyBy: string[], response: CachedResponse): void {
  if (varyBy.length > 0) entries.set(shelf.name, structuredClone(varyBy));
  entries.set(varyBy.length > 0 ? variantName(shelf, varyBy) : shelf.name, response);
}

/** Workers keep their own responses, but share each resource's version: a purge so reaches them all. */
const resources = new LRUCache<string, { version: number; kept: boolean }>({
  maxSize: MAX_RESOURCES,
  sizeCalculation: () => 1,
});
let lastVersion = 0;

export const versionOf = defineSharedTask('proxy-cache/version', (resource: string) => {
  const known = resources.get(resource);
  if (known !== undefined) return known.version;
  resources.set(resource, { version: ++lastVersion, kept: false });
  return lastVersion;
});

export const markKept = defineSharedTask('proxy-cache/kept', ([resource, version]: [string, number]) => {
  const known = resources.get(resource);
  if (known?.version === version) known.kept = true;
});

/** Tells whether a response had been kept. One that is being fetched meanwhile is never served from the cache. */
export const purge = defineSharedTask('proxy-cache/purge', (resource: string) => {
  const kept = resources.get(resource)?.kept === true;
  resources.delete(resource);
  return kept;
});
