import type { ConditionView, NodeView, Page, State } from '../views.ts';
import { type Child, button, draw, element, withAttributes } from './dom.ts';
import { whole } from './format.ts';

export type Tone = State | 'quiet';

const TONE_OF_NODE = { healthy: 'healthy', unhealthy: 'broken', unchecked: 'quiet' } as const;

export function mark(tone: Tone, label: string = tone): HTMLElement {
  return withAttributes(element('span', `mark ${tone}`), { role: 'img', 'aria-label': label, title: label });
}

export function chip(className: string, text: string, title?: string): HTMLElement {
  return withAttributes(element('span', `chip ${className}`, text), title ? { title } : {});
}

export function quiet(text: string): HTMLElement {
  return element('span', 'quiet', text);
}

export function empty(title: string, advice: string): HTMLElement {
  return element('p', 'empty', element('strong', '', title), advice);
}

/** A titled list; nothing when it has no lines. */
export function factList(title: string, lines: Child[][]): Child {
  const items = lines.map((line) => element('li', '', ...line));
  return items.length > 0 && element('div', '', element('h3', '', title), element('ul', '', ...items));
}

export function nodeLine({ address, health }: NodeView): Child[] {
  return [mark(TONE_OF_NODE[health], health), element('code', '', address), quiet(` ${health}`)];
}

export function conditionText({ type, status, reason }: ConditionView): string {
  return `${type}${status === 'True' ? '' : `=${status}`}${reason === type ? '' : ` (${reason})`}`;
}

export function drawPager(
  nav: HTMLElement,
  page: Page<unknown>,
  limit: number,
  onMove: (offset: number) => void,
): void {
  const { offset, total, items } = page;
  // Not `disabled`, which would drop the focus on reaching the last page.
  const step = (label: string, sign: string, to: number, isPossible: boolean): HTMLElement =>
    withAttributes(
      button(label, '', () => isPossible && onMove(to), sign),
      { 'aria-label': label, 'aria-disabled': !isPossible },
    );
  draw(nav, [offset, total], () =>
    total <= limit && offset === 0
      ? []
      : [
          quiet(`${whole(offset + 1)}–${whole(offset + items.length)} of ${whole(total)}`),
          step('Previous page', '‹', Math.max(0, offset - limit), offset > 0),
          step('Next page', '›', offset + limit, offset + limit < total),
        ],
  );
}
