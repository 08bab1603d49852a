import { expect, test } from 'vitest';
import { TrafficMeter } from '../../../dataplane/control/traffic-meter.ts';
import { isTrafficReport, mergeTrafficReports } from '../../../dataplane/model/route-traffic.ts';

const START = 1_800_000_000_000;
const routeNamed = (id) => ({ config: { id }, counter: undefined });
const sum = (counts) => counts.reduce((total, each) => total + each);

function record(meter, route, status, now, fields = {}) {
  const exchange = {
    incoming: { method: 'GET' },
    scheme: 'http',
    host: 'a.test',
    originalPath: '/',
    attempts: [],
    route,
    response: { status },
    connection: { localPort: 80 },
    startedAt: now - 7,
  };
  meter.record(Object.assign(exchange, fields), now);
}

test('figures cover the last minute, and an idle route gives its counter up until its next request', () => {
  const [meter, route] = [new TrafficMeter(), routeNamed('1')];
  const at = (seconds) => meter.report({ keys: ['routes/1'], failing: true }, START + seconds * 1000);
  record(meter, route, 502, START);
  for (let second = 1; second < 40; second++) record(meter, route, second === 1 ? 404 : 200, START + second * 1000);
  const [figures] = at(40).figures;
  expect(figures).toMatchObject({ rate: 1, clientErrors: 1, requests: [0, 5, 5, 5, 5, 5, 5, 5, 5, 0, 0, 0] });
  expect([figures.errors[8], figures.byBucket[3], at(40).failing]).toEqual([1, 40, ['routes/1']]);
  expect(at(60)).toMatchObject({ failing: [], figures: [{ lastError: undefined, clientErrors: 0 }] });
  expect([at(95).figures, route.counter.isOpen]).toEqual([[], false]);
  record(meter, route, 200, START + 96_000);
  // A clock that is set back loses nothing.
  record(meter, route, 200, START);
  expect(sum(at(0).figures[0].requests)).toBe(2);
});

test('100,000 busy routes take a bounded number of counters, and leave room for one that fails', () => {
  const meter = new TrafficMeter();
  const routes = Array.from({ length: 100_000 }, (_, id) => routeNamed(id));
  for (const route of routes) record(meter, route, 200, START);
  expect(routes.filter(({ counter }) => counter).length).toBe(18_000);
  record(meter, routes[99_999], 500, START);
  expect(meter.report({ keys: [], failing: true }, START)).toMatchObject({ isFull: true, failing: ['routes/99999'] });
  for (const route of routes.slice(97_000)) record(meter, route, 500, START);
  expect(routes.filter(({ counter }) => counter).length).toBe(20_000);
  expect(isTrafficReport(meter.report({ keys: [], failing: true, failures: 'all' }, START))).toBe(true);
});

test('a flood of 4xx or of one route leaves other failures in the list, until they are old', () => {
  const [meter, noisy] = [new TrafficMeter(), routeNamed('noisy')];
  record(meter, routeNamed('rare'), 500, START, { originalPath: '/reset/a1b2c3d4e5f6a7b8c9d0e1/é;jsessionid=hush' });
  for (let index = 1; index < 500; index++) {
    record(meter, routeNamed(index), 401, START + index);
    record(meter, noisy, 502, START + index, { originalPath: `/${index}` });
  }
  const { failures } = meter.report({ keys: [], failures: 'all' }, START + 500);
  expect(failures).toHaveLength(100);
  expect(failures.filter(({ route }) => route === 'routes/noisy')).toHaveLength(5);
  expect(failures.at(-1)).toMatchObject({ route: 'routes/rare', url: 'http://a.test:80/reset/***/%C3%A9' });
  expect(meter.report({ keys: [], failures: 'all' }, START + 16 * 60_000).failures).toEqual([]);
});

test('a response that breaks off is an error, and a client that leaves during one is not', () => {
  const [meter, route] = [new TrafficMeter(), routeNamed('1')];
  const sent = { upstream: { name: 'upstreams/u' }, attempts: [{ address: 'a:1', status: 200, duration: 1 }] };
  record(meter, route, 200, START, { ...sent, failure: 'the client left' });
  record(meter, route, 200, START, {
    ...sent,
    response: { status: 200, source: 'upstream' },
    failure: 'the backend closed the connection',
  });
  record(meter, route, 503, START, { upstream: sent.upstream, answeredBy: 'limit-count' });
  const { figures } = meter.report({ keys: ['routes/1', 'backend:upstreams/u'] }, START);
  expect(figures.map(({ requests, errors }) => `${sum(errors)} of ${sum(requests)}`)).toEqual(['2 of 3', '1 of 2']);
});

test('a client that gives up is an error only after a long wait for the backend', () => {
  const [meter, route] = [new TrafficMeter(), routeNamed('1')];
  for (const duration of [50, 4000]) {
    const attempts = [{ address: 'a:1', status: 0, duration }];
    record(meter, route, 499, START, { upstream: { name: 'upstreams/u' }, attempts, failure: 'the client left' });
  }
  const { figures } = meter.report({ keys: ['routes/1', 'backend:upstreams/u'] }, START);
  expect(figures.map(({ errors }) => sum(errors))).toEqual([1, 1]);
  expect(figures[0]).toMatchObject({
    clientErrors: 1,
    lastError: { cause: 'the client left before the backend answered' },
  });
});

test('the reports of workers add up, and one that is malformed is not taken for a report', () => {
  const reports = [500, 500, 200].map((status, index) => {
    const meter = new TrafficMeter();
    record(meter, routeNamed('1'), status, START + index);
    return meter.report({ keys: ['routes/1'], failing: true, failures: 'all' }, START + 5);
  });
  const merged = mergeTrafficReports(reports);
  expect(merged).toMatchObject({ failing: ['routes/1'], failures: [{ count: 2, time: START + 1 }] });
  expect([merged.figures[0].requests[0], merged.figures[0].errors[0]]).toEqual([3, 2]);
  for (const change of [{ figures: [{ ...merged.figures[0], errors: [1] }] }, { failing: [1] }, { failures: [null] }]) {
    expect(isTrafficReport({ ...merged, ...change })).toBe(false);
  }
});
