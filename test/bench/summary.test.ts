import { expect, test } from 'vitest';
import wrk from '../../bench/generators/wrk.mjs';
import { toSample } from '../../bench/load.mjs';
import { summarise } from '../../bench/summary.mjs';

const wrkOutput = (errors: object) =>
  wrk.read(`Running 2s test\n${JSON.stringify({ requests: 3000, microseconds: 2e6, p99: 1500, errors })}\n`);

test("a sample counts requests against the proxy's CPU time", () => {
  expect(toSample('a', wrkOutput({ status: 0 }), 0.5)).toEqual({ perCpuSecond: 6000, perSecond: 1500, p99Ms: 1.5 });
});

test('one failed request voids a run', () => {
  expect(() => toSample('a', wrkOutput({ read: 0, status: 1 }), 0.5)).toThrow('a failed requests: 1 status');
});

test('the share is the median of the shares within each round', () => {
  const proxy = (name: string, ...rates: number[]) => ({
    name,
    samples: rates.map((perCpuSecond) => ({ perCpuSecond })),
  });
  const [, result] = summarise([proxy('base', 100, 200, 400), proxy('other', 90, 20, 200)], 'base');
  expect(result).toEqual({ name: 'other', perCpuSecond: 90, share: 0.5, range: [0.1, 0.9] });
});
