import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { metricsText } from '../../../dataplane/control/metrics-text.ts';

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
