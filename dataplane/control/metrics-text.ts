import { setImmediate as yieldToRequests } from 'node:timers/promises';
import type { MetricFamily } from '../sdk/metrics.ts';

export const METRICS_CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';
const VALUES_PER_TURN = 1000;
const NEEDS_ESCAPE = /[\\"\n]/;

const sum = (values: number[]): number => values.reduce((total, value) => total + value);
const AGGREGATORS: Record<NonNullable<MetricFamily['aggregator']>, (values: number[]) => number> = {
  sum,
  first: (values) => values[0]!,
  min: (values) => Math.min(...values),
  max: (values) => Math.max(...values),
  average: (values) => sum(values) / values.length,
};

/**
 * Prometheus's text format, with series of the same name and labels combined. It works in short turns, since with one
 * worker this process serves the traffic too.
 */
export async function metricsText(families: MetricFamily[]): Promise<string> {
  const merged = new Map<string, { family: MetricFamily; series: Map<string, number[]> }>();
  let done = 0;
  for (const family of families) {
    if (!merged.has(family.name)) merged.set(family.name, { family, series: new Map() });
    const { series } = merged.get(family.name)!;
    for (const { metricName = family.name, labels, value } of family.values) {
      const key = metricName + labelText(labels);
      if (series.get(key)?.push(value) === undefined) series.set(key, [value]);
      if (++done % VALUES_PER_TURN === 0) await yieldToRequests();
    }
  }
  let text = '';
  for (const { family, series } of merged.values()) {
    const { name, help, type, aggregator = 'sum' } = family;
    text += `# HELP ${name} ${help.replace(/[\\\n]/g, escape)}\n# TYPE ${name} ${type}\n`;
    for (const [key, values] of series) {
      text += `${key} ${String(AGGREGATORS[aggregator](values)).replace('Infinity', 'Inf')}\n`;
      if (++done % VALUES_PER_TURN === 0) await yieldToRequests();
    }
  }
  return text;
}

function labelText(labels: Record<string, string | number>): string {
  const pairs = Object.entries(labels).map(([name, value]) => {
    const text = String(value);
    return `${name}="${NEEDS_ESCAPE.test(text) ? text.replace(/[\\"\n]/g, escape) : text}"`;
  });
  return pairs.length === 0 ? '' : `{${pairs.join(',')}}`;
}

function escape(character: string): string {
  return character === '\n' ? '\\n' : `\\${character}`;
}
