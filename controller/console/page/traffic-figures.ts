import type { TrafficSummary } from '../../../dataplane/model/explanation.ts';
import type { Coverage } from '../views.ts';
import { element, withAttributes } from './dom.ts';
import { counted, duration, percent, short, whole } from './format.ts';

/** The rate, errors and latency of a route or a backend, on one line. */
export function trafficFigures({ requests, errors, clientErrors, rate, p50, p99 }: TrafficSummary): HTMLElement {
  const figure = (text: string, tone = ''): HTMLElement => element('span', tone, text);
  const line = element(
    'div',
    'figures',
    figure(`${short(Number(rate.toFixed(2)))}/s`),
    figure(`${percent(errors / requests)} errors`, errors > 0 ? 'broken' : ''),
    clientErrors > 0 && figure(`${percent(clientErrors / requests)} 4xx`, 'degraded'),
    p50 !== undefined && figure(`p50 ${duration(p50)}`),
    p99 !== undefined && figure(`p99 ${duration(p99)}`),
  );
  return withAttributes(line, { title: `${counted(requests, 'request')} in the last minute, over all pods` });
}

/** What the figures leave out. Empty when they are complete. */
export function describeCoverage({ pods, podsCounted, isFull }: Coverage): string {
  if (podsCounted < pods) return `Only ${whole(podsCounted)} of ${counted(pods, 'pod')} gave figures.`;
  return isFull ? 'Too many routes have traffic to count them all.' : '';
}
