import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { fingerprintOf } from '../sdk/fingerprint.ts';
import type { MetricFamily, MetricValue } from '../sdk/metrics.ts';

export const METRICS_CONTENT_TYPE = 'text/plain; version=0.0.4; charset=utf-8';
const VALUES_PER_TURN = 500;
const PIECE_LENGTH = 64 * 1024;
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
 * Prometheus's text format, with series of the same name and labels combined. It comes in pieces and short turns: the
 * page can run to hundreds of megabytes, and with one worker this process serves the traffic too.
 */
export async function* metricsText(families: MetricFamily[]): AsyncGenerator<string> {
  let text = '';
  for (const name of new Set(families.map((family) => family.name))) {
    const parts = families.filter((family) => family.name === name);
    const family = parts[0]!;
    text += `# HELP ${name} ${family.help.replace(/[\\\n]/g, escape)}\n# TYPE ${name} ${family.type}\n`;
    for (const values of await groupByLabels(parts)) {
      text += linesOf(family, Array.isArray(values) ? values : [values]);
      if (text.length < PIECE_LENGTH) continue;
      yield text;
      text = '';
      await yieldToRequests();
    }
  }
  yield text;
}

/** The values that share their labels. Most have none to share with, and are not put in a list. */
type Group = MetricValue | MetricValue[];

/** Groups are found by a hash, since the labels as text would take more memory than all else that a scrape holds. */
async function groupByLabels(families: MetricFamily[]): Promise<Iterable<Group>> {
  const groups = new Map<number, Group>();
  let done = 0;
  for (const { values } of families) {
    for (const value of values) {
      const labels = labelText(value.labels);
      let key = fingerprintOf(labels);
      let group: Group | undefined;
      while ((group = groups.get(key)) && labelText((Array.isArray(group) ? group[0]! : group).labels) !== labels)
        key++;
      if (Array.isArray(group)) group.push(value);
      else groups.set(key, group === undefined ? value : [group, value]);
      if (++done % VALUES_PER_TURN === 0) await yieldToRequests();
    }
  }
  return groups.values();
}

function linesOf({ name, buckets, aggregator = 'sum' }: MetricFamily, values: MetricValue[]): string {
  const labels = labelText(values[0]!.labels);
  const braced = labels === '' ? '' : `{${labels}}`;
  const combined = String(AGGREGATORS[aggregator](values.map(({ value }) => value))).replace('Infinity', 'Inf');
  if (buckets === undefined) return `${name}${braced} ${combined}\n`;
  const start = `${name}_bucket{${labels}${labels === '' ? '' : ','}le="`;
  const allCounts = values.map(({ counts }) => counts);
  let lines = '';
  let count = 0;
  for (let index = 0; index <= buckets.length; index++) {
    for (const counts of allCounts) count += counts?.[index] ?? 0;
    lines += `${start}${buckets[index] ?? '+Inf'}"} ${count}\n`;
  }
  return `${lines}${name}_sum${braced} ${combined}\n${name}_count${braced} ${count}\n`;
}

function labelText(labels: Record<string, string | number>): string {
  const pairs = Object.entries(labels).map(([name, value]) => {
    const text = String(value);
    return `${name}="${NEEDS_ESCAPE.test(text) ? text.replace(/[\\"\n]/g, escape) : text}"`;
  });
  return pairs.join(',');
}

function escape(character: string): string {
  return character === '\n' ? '\\n' : `\\${character}`;
}
