import type { Page, ProblemView } from '../views.ts';
import { button, byId, draw, element } from './dom.ts';
import { fileAndLine } from './format.ts';
import type { Navigate } from './place.ts';
import { chip, drawPager, empty, mark, quiet } from './widgets.ts';

export const PROBLEMS_PER_PAGE = 5;

export function drawProblems(page: Page<ProblemView>, hasSeveralGateways: boolean, navigate: Navigate): void {
  byId('problems-scope').textContent = hasSeveralGateways ? 'of every Gateway' : '';
  drawPager(byId('problems-pager'), page, PROBLEMS_PER_PAGE, (problemsOffset) => navigate({ problemsOffset }));
  draw(byId('problems'), [page.items, hasSeveralGateways], () => {
    if (page.total === 0)
      return [empty('Nothing is broken', 'Refused resources, failing backends and lost pods show here.')];
    return [
      element('ul', '', ...page.items.map((problem, index) => rowOf(problem, index, hasSeveralGateways, navigate))),
    ];
  });
}

function rowOf(problem: ProblemView, index: number, namesGateway: boolean, navigate: Navigate): HTMLElement {
  const { severity, subject, reason, field, message, gateway } = problem;
  const tone = severity === 'error' ? 'broken' : 'degraded';
  function showRoutes(): void {
    navigate({ ...(gateway && { gateway }), search: subject.slice(0, 256), state: '', offset: 0 });
    byId('search').focus();
  }
  const hasRoutes = /^(\w+Route|Ingress|route|stream route|upstream|Service|ApisixUpstream) /.test(subject);
  return element(
    'li',
    'problem',
    element(
      'div',
      '',
      mark(tone, severity),
      hasRoutes ? button(`${index} ${subject}`, 'link', showRoutes, subject) : element('strong', '', subject),
    ),
    element(
      'div',
      '',
      chip(tone, reason),
      field !== undefined && element('code', 'quiet', field),
      message,
      problem.file !== undefined && element('code', 'quiet place', fileAndLine(problem)),
      namesGateway && gateway !== undefined && quiet(` on ${gateway}`),
    ),
  );
}
