import type { Overview, TrafficPoint } from '../views.ts';
import { byId } from './dom.ts';
import { duration, percent, short } from './format.ts';
import { Plot } from './plot.ts';

const SHORTEST_SPAN_MS = 60_000;

function shareOf(field: 'clientErrors' | 'serverErrors'): (point: TrafficPoint) => number | undefined {
  return (point) => (point.rate > 0 ? point[field] / point.rate : undefined);
}

const plots = [
  new Plot({
    title: 'Requests',
    format: short,
    floor: 1,
    series: [{ label: 'per second', tone: 'accent', read: ({ rate }) => rate }],
  }),
  new Plot({
    title: 'Errors',
    format: percent,
    floor: 0.01,
    series: [
      { label: '4xx', tone: 'degraded', read: shareOf('clientErrors') },
      { label: '5xx', tone: 'broken', read: shareOf('serverErrors') },
    ],
  }),
  new Plot({
    title: 'Latency',
    format: duration,
    floor: 2,
    series: [
      { label: 'p50', tone: 'accent', read: ({ p50 }) => p50 },
      { label: 'p99', tone: 'violet', read: ({ p99 }) => p99 },
    ],
  }),
];
byId('plots').append(...plots.map(({ node }) => node));

export function drawTraffic({ now, windowMs, gateway }: Overview): void {
  const points = gateway?.traffic ?? [];
  const span = Math.min(windowMs, Math.max(SHORTEST_SPAN_MS, now - (points[0]?.time ?? now)));
  for (const plot of plots) plot.show(points, now - span, now);
}
