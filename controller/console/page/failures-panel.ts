import type { RecentFailure } from '../../../dataplane/model/explanation.ts';
import type { FailurePage } from '../views.ts';
import { button, byId, draw, element, withAttributes } from './dom.ts';
import { explainUrl } from './explain-panel.ts';
import { clock, whole } from './format.ts';
import type { Navigate } from './place.ts';
import { describeCoverage } from './traffic-figures.ts';
import { chip, drawPager, empty, quiet } from './widgets.ts';

export const FAILURES_PER_PAGE = 5;

export function drawFailures(page: FailurePage, navigate: Navigate): void {
  byId('failures-scope').textContent = describeCoverage({ ...page.coverage, isFull: false });
  drawPager(byId('failures-pager'), page, FAILURES_PER_PAGE, (failuresOffset) => navigate({ failuresOffset }));
  draw(byId('failures'), page.items, () => {
    if (page.total === 0) return [empty('None to show', 'Requests that end in a 4xx or a 5xx stay for 15 minutes.')];
    return [element('ul', '', ...page.items.map(rowOf))];
  });
}

function rowOf({ time, count, method, url, status, route, backend, endpoint, cause }: RecentFailure): HTMLElement {
  const where = [backend, endpoint].filter(Boolean).join(' at ');
  const explain = button(`${status} ${method} ${url}`, 'link', () => explainUrl(method, url), 'Explain');
  return element(
    'li',
    'failure',
    quiet(clock(time)),
    element('div', '', chip(status >= 400 && status < 500 ? 'degraded' : 'broken', String(status))),
    element(
      'div',
      '',
      element('code', '', url === '' ? 'a stream' : `${method} ${url}`),
      count > 1 && quiet(` ×${whole(count)}`),
    ),
    route === undefined ? quiet('no route') : element('span', '', route),
    element('div', '', cause, where !== '' && element('span', 'quiet where', where)),
    url !== '' && withAttributes(explain, { title: `Explain ${method} ${url}` }),
  );
}
