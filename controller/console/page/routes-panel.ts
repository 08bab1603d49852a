import type { RoutePage } from '../views.ts';
import { button, byId, draw, withAttributes } from './dom.ts';
import { whole } from './format.ts';
import type { Navigate, Place } from './place.ts';
import { routeRow } from './route-row.ts';
import { describeCoverage } from './traffic-figures.ts';
import { drawPager, empty, mark, quiet } from './widgets.ts';

export const ROUTES_PER_PAGE = 25;

const FILTERS = [
  ['', 'All'],
  ['broken', 'Broken'],
  ['degraded', 'Degraded'],
  ['healthy', 'Healthy'],
] as const;

export function drawRoutes(page: RoutePage, { search, state }: Place, navigate: Navigate): void {
  const { counts, items } = page;
  const all = counts.broken + counts.degraded + counts.healthy;
  draw(byId('filters'), [counts, state], () =>
    FILTERS.map(([value, label]) => {
      const icon = value !== '' && withAttributes(mark(value), { 'aria-hidden': true });
      const count = quiet(whole(value === '' ? all : counts[value]));
      const filter = button(label, '', () => navigate({ state: value, offset: 0 }), icon, label, count);
      return withAttributes(filter, { 'aria-pressed': value === state });
    }),
  );
  byId('routes-coverage').textContent = describeCoverage(page.coverage);
  drawPager(byId('routes-pager'), page, ROUTES_PER_PAGE, (offset) => navigate({ offset }));
  draw(byId('routes'), [items, search, state], () => {
    if (items.length > 0) return items.map(routeRow);
    if (all > 0) return [empty(`No route is ${state}`, 'Choose All to see the others.')];
    if (search.trim() !== '') return [empty('No route matches', `Nothing on this Gateway has all of “${search}”.`)];
    return [
      empty('No routes yet', 'Apply an HTTPRoute, an Ingress or an ApisixRoute, or put a route through the Admin API.'),
    ];
  });
}
