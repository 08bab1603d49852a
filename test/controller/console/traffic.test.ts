import { expect, test } from 'vitest';
import { TrafficHistory, WINDOW_MS } from '../../../controller/console/traffic.ts';
import { countRequest, emptyCounts } from '../../../dataplane/model/request-counts.ts';

/** Records each pod's totals of fast 200s and slow 500s. */
function record(history: TrafficHistory, time: number, pods: Record<string, [number, number]>) {
  const readings = Object.entries(pods).map(([pod, [fast, slow]]) => {
    const counts = emptyCounts();
    for (let index = 0; index < fast; index++) countRequest(counts, 200, 1);
    for (let index = 0; index < slow; index++) countRequest(counts, 500, 80);
    return [pod, { counts, time }] as const;
  });
  history.record(time, new Map(readings));
  return history.points.at(-1);
}

test('rates are summed over pods, and neither a new pod nor a restart makes a spike', () => {
  const history = new TrafficHistory();
  expect(record(history, 0, { a: [500, 0], b: [0, 0] })).toBeUndefined();
  const point = record(history, 2000, { a: [600, 0], b: [80, 20] });
  expect(point).toMatchObject({ rate: 100, serverErrors: 10, clientErrors: 0, p99: 95 });
  expect(point.p50).toBeCloseTo(0.556);
  expect(record(history, 4000, { a: [10, 0], c: [900, 0] }).rate).toBe(5);
  expect(['a', 'b', 'c'].map((pod) => history.rateOf(pod))).toEqual([5, undefined, undefined]);
});

test('an idle Gateway has no latency, and old points go', () => {
  const history = new TrafficHistory();
  for (const time of [0, 1000, WINDOW_MS + 2000]) record(history, time, { a: [3, 0] });
  expect(history.points).toEqual([{ time: WINDOW_MS + 2000, rate: 0, clientErrors: 0, serverErrors: 0 }]);
});
