import type { JsonObject, Route } from '../../../dataplane/index.ts';
import type { Item, Visible } from '../config-view.ts';
import { type AdminRequest, ApiError } from '../http/endpoint.ts';

const PAGE_SIZES = { min: 10, max: 500 };

type Filter = (value: Partial<Route>) => boolean;

interface Paging {
  page: number;
  page_size: number;
}

interface Listing extends Partial<Paging> {
  total: number;
  count: number;
  list: Item[];
}

/** `total` and `count` are both the number that pass the filters, on whatever page. */
export function listPage(objects: Visible[], request: AdminRequest): Listing {
  const filters = filtersOf(request.query);
  const found = objects.filter(({ value }) => filters.every((passes) => passes(value as Partial<Route>)));
  const paging = pagingOf(request.query);
  found.sort((left, right) => (paging ? newestFirst(left.value, right.value) : 0) || (left.id < right.id ? -1 : 1));
  const page = paging ? found.slice((paging.page - 1) * paging.page_size, paging.page * paging.page_size) : found;
  return { total: found.length, count: found.length, ...paging, list: page.map((object) => object.show(request.role)) };
}

function filtersOf(query: URLSearchParams): Filter[] {
  const [name, uri, label] = [query.get('name'), query.get('uri'), query.get('label')];
  const filters: Filter[] = [];
  if (name) filters.push((value) => typeof value.name === 'string' && value.name.includes(name));
  if (uri) filters.push((value) => pathsOf(value).some((path) => path.includes(uri)));
  // Beside another filter an empty label restricts nothing, as a form would send it; alone, it is a label to find.
  if (label !== null && (label !== '' || filters.length === 0)) filters.push((value) => hasLabel(value, label));
  for (const [field, id] of new URLSearchParams(query.get('filter') ?? '')) {
    if (field !== 'service_id' && field !== 'upstream_id') {
      throw new ApiError(400, 'filter takes service_id and upstream_id');
    }
    filters.push((value) => value[field]?.toString() === id);
  }
  // ADC selects its objects with labels[NAME]=VALUE.
  for (const [parameter, wanted] of query) {
    const key = /^labels\[(.+)\]$/.exec(parameter)?.[1];
    if (key !== undefined) filters.push((value) => value.labels?.[key] === wanted);
  }
  return filters;
}

function pathsOf({ uri, uris = [], paths = [] }: Partial<Route>): string[] {
  return [...(typeof uri === 'string' ? [uri] : []), ...uris, ...paths.map(({ value }) => value)];
}

function hasLabel({ labels = {} }: Partial<Route>, label: string): boolean {
  return Object.entries(labels).some(([name, value]) => label === name || label === `${name}:${value}`);
}

function pagingOf(query: URLSearchParams): Paging | undefined {
  if (!query.get('page') && !query.get('page_size')) return undefined;
  const page = Number(query.get('page') || 1);
  const size = Number(query.get('page_size') || PAGE_SIZES.min);
  if (!Number.isInteger(page)) throw new ApiError(400, 'page must be a whole number');
  if (!Number.isInteger(size) || size < PAGE_SIZES.min || size > PAGE_SIZES.max) {
    throw new ApiError(400, `page_size must be between ${PAGE_SIZES.min} and ${PAGE_SIZES.max}`);
  }
  return { page: Math.max(page, 1), page_size: size };
}

function newestFirst(left: JsonObject, right: JsonObject): number {
  return Number(right['update_time'] ?? 0) - Number(left['update_time'] ?? 0);
}
