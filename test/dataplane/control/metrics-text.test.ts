import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { metricsText } from '../../../dataplane/control/metrics-text.ts';
import { fingerprintOf } from '../../../dataplane/sdk/fingerprint.ts';

const histogram = (values) => ({ name: 'wait', help: 'Waits.', type: 'histogram', buckets: [1, 5], values });

test("workers' histograms are summed, and their buckets made cumulative", async () => {
  const labels = { route: 'a"b' };
  const parts = [
    histogram([{ labels, value: 4, counts: [1, 1, 0] }]),
    histogram([{ labels, value: 9, counts: [0, 0, 1] }]),
  ];
  expect((await text(metricsText(parts))).split('\n')).toEqual([
    '# HELP wait Waits.',
    '# TYPE wait histogram',
    'wait_bucket{route="a\\"b",le="1"} 1',
    'wait_bucket{route="a\\"b",le="5"} 2',
    'wait_bucket{route="a\\"b",le="+Inf"} 3',
    'wait_sum{route="a\\"b"} 13',
    'wait_count{route="a\\"b"} 3',
    '',
  ]);
});

test('a large page is never held whole', async () => {
  const values = Array.from({ length: 10_000 }, (_, route) => ({ labels: { route }, value: 1, counts: [1, 0, 0] }));
  const pieces = await Readable.from(metricsText([histogram(values)])).toArray();
  expect(Math.max(...pieces.map((piece) => piece.length))).toBeLessThan(100_000);
  expect(pieces.join('').match(/^wait_count/gm)).toHaveLength(10_000);
});

test('series whose labels share a fingerprint stay apart', async () => {
  const seen = new Map();
  let route = 0;
  const fingerprint = () => fingerprintOf(`route="${Math.imul(route, 2654435761)}"`);
  while (!seen.has(fingerprint())) seen.set(fingerprint(), route++);
  const [first, second] = [seen.get(fingerprint()), route].map((each) => Math.imul(each, 2654435761));
  const values = [first, second, second].map((id) => ({ labels: { route: id }, value: 1 }));
  const page = await text(metricsText([{ name: 'hits', help: 'Hits.', type: 'counter', values }]));
  expect(page.split('\n').slice(2)).toEqual([`hits{route="${first}"} 1`, `hits{route="${second}"} 2`, '']);
});
