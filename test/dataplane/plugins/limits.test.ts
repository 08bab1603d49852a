import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { WindowCounters } from '../../../dataplane/plugin-kit/limits/local-counters.ts';
import { SyncedCounters } from '../../../dataplane/plugin-kit/limits/synced-counters.ts';
import { Circuits } from '../../../dataplane/plugins/api-breaker/circuits.ts';
import { LeakyBuckets, OVERFLOW } from '../../../dataplane/plugins/limit-req/buckets.ts';
import { startRawBackend } from '../../support/backend.ts';
import { connect, sendRaw } from '../../support/client.ts';
import { put } from '../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';
import { listener, startGatewayWith } from '../../support/secure.ts';

describe('counter stores', () => {
  const claim = { table: 't', key: 'k', limit: 10, windowSeconds: 60, sliding: false };

  it('take a cost only if it is left, peek for nothing, and charge past the limit', () => {
    const counters = new WindowCounters();
    const ask = (mode, cost, now) => Object.values(counters.take({ ...claim, mode, cost }, now)).slice(0, 3);
    expect(ask('peek', 1, 0)).toEqual([true, 10, 60_000]);
    expect(ask('take', 7, 1000)).toEqual([true, 3, 60_000]);
    expect(ask('take', 4, 1000)).toEqual([false, 3, 60_000]);
    expect(ask('charge', 4, 1000)).toEqual([false, 0, 60_000]);
    expect(ask('peek', 1, 2000)).toEqual([false, 0, 59_000]);
  });

  it('with an interval, ask once for it and hand in the rest at its end', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const counters = new WindowCounters();
    const shared = vi.fn(async (asked) => counters.take(asked, 0));
    const { count } = new SyncedCounters(shared, 1000, () => {});
    const verdicts = await Promise.all(Array.from({ length: 12 }, () => count(claim)));
    expect([verdicts.filter(({ allowed }) => allowed).length, shared.mock.calls.length]).toEqual([10, 1]);
    await vi.advanceTimersByTimeAsync(1000);
    expect(shared).toHaveBeenLastCalledWith({ ...claim, cost: 9, mode: 'charge' });
    shared.mockRejectedValueOnce(new Error('down'));
    await expect(count(claim)).rejects.toThrow('down');
    expect(await count(claim)).toMatchObject({ allowed: false });
  });
});

describe('limit-req', () => {
  it('spaces a burst out, refuses what is over it, and drains', () => {
    const buckets = new LeakyBuckets();
    const waits = [0, 0, 0, 0, 100, 5000].map((now) => buckets.add({ table: 't', key: 'k', rate: 10, burst: 2 }, now));
    expect(waits).toEqual([0, 100, 200, OVERFLOW, 200, 0]);
  });

  it('delays the requests of a burst', async () => {
    const { statuses } = await startPluginRoute({ 'limit-req': { rate: 20, burst: 5, key: 'remote_addr' } });
    const start = performance.now();
    expect(await statuses(3)).toEqual([200, 200, 200]);
    expect(performance.now() - start).toBeGreaterThan(90);
  });
});

describe('limit-conn', () => {
  const one = { conn: 1, burst: 0, default_conn_delay: 0.05, key: 'remote_addr' };

  /** Resolves once one request is held by the backend. */
  async function occupied(plugins) {
    let held = 0;
    const route = await startPluginRoute(plugins, {}, (request, response) => {
      if (request.url === '/hold') held++;
      else response.end();
    });
    const client = await connect(route.port);
    client.send('GET /hold HTTP/1.1\r\nHost: a\r\nUser: ann\r\nTeam: red\r\n\r\n');
    await expect.poll(() => held, { interval: 5 }).toBe(1);
    return { ...route, client };
  }

  it.each([
    ['by itself', { 'limit-conn': one }],
    ['in a workflow', { workflow: { rules: [{ actions: [['limit-conn', one]] }] } }],
  ])('%s, frees the seat of a client that leaves', async (_, plugins) => {
    const { statuses, client } = await occupied(plugins);
    expect(await statuses(2)).toEqual([503, 503]);
    client.socket.resetAndDestroy();
    await expect.poll(() => statuses(2), { interval: 5 }).toEqual([200, 200]);
  });

  it('limits the connections of a stream route', async () => {
    const { address } = await startRawBackend((socket) => socket.pipe(socket).write('hello'));
    const route = { id: 'seated', upstream: { nodes: { [address]: 1 } }, plugins: { 'limit-conn': one } };
    const { port } = await startGatewayWith([listener('tcp', 'TCP'), put('stream_routes', route)]);
    const first = await connect(port);
    await first.until(/hello/);
    expect(await sendRaw(port, '')).toBe('');
    first.socket.end();
    await first.closed;
    await expect.poll(async () => (await connect(port)).until(/hello/), { interval: 5 }).toBe('hello');
  });

  it('delays a burst, and still counts those under way after a change', async () => {
    const { statuses, setPlugins } = await occupied({ 'limit-conn': one });
    await setPlugins({ 'limit-conn': { ...one, burst: 1 } });
    const start = performance.now();
    expect(await statuses(1)).toEqual([200]);
    expect(performance.now() - start).toBeGreaterThan(45);
  });

  it('frees the seat of one rule when the next refuses', async () => {
    const rules = ['$http_user', '$http_team'].map((key) => ({ conn: 1, burst: 0, key }));
    const { statuses } = await occupied({ 'limit-conn': { default_conn_delay: 1, rules } });
    expect(await statuses(1, '/', { user: 'bob', team: 'red' })).toEqual([503]);
    expect([await statuses(1, '/', { user: 'bob' }), await statuses(1)]).toEqual([[200], [500]]);
  });
});

describe('api-breaker', () => {
  it('breaks for twice as long each time, up to its limit, until successes clear the record', () => {
    const circuits = new Circuits();
    const name = { table: 't', key: 'k' };
    let now = 0;
    const report = (healthy) =>
      circuits.record({ ...name, healthy, failures: 2, successes: 2, longestBreakMs: 5000 }, now);
    const secondsOpenAfter = (...results) => {
      const start = now;
      results.forEach(report);
      while (circuits.stateOf(name, now) === 'open') now += 1000;
      return (now - start) / 1000;
    };
    expect(secondsOpenAfter(false, false, false, false)).toBe(2);
    expect(secondsOpenAfter(true, false, true, false)).toBe(4);
    expect(secondsOpenAfter(false, false)).toBe(5);
    expect(secondsOpenAfter(true, true, false)).toBe(0);
    expect(secondsOpenAfter(false)).toBe(2);
  });

  it('counts a backend that cannot be reached, for that path alone', async () => {
    const headers = [{ key: 'Why', value: '$uri' }];
    const config = { break_response_code: 503, break_response_headers: headers, unhealthy: { http_statuses: [502] } };
    const { backend, statuses, request } = await startPluginRoute({ 'api-breaker': config });
    await backend.close();
    expect([await statuses(4, '/a'), await statuses(1, '/b')]).toEqual([[502, 502, 502, 503], [502]]);
    expect((await request('/a')).headers.why).toBe('/a');
  });
});

describe('client-control', () => {
  it('cuts off a chunked body at the limit', async () => {
    const { request } = await startPluginRoute({ 'client-control': { max_body_size: 3 } });
    const send = async (body) =>
      (await request('/', { method: 'POST', headers: { 'Transfer-Encoding': 'chunked' }, body })).status;
    expect([await send('abc'), await send('abcd')]).toEqual([200, 413]);
  });
});

it.each([
  [
    {
      policy: 'redis-sentinel',
      redis_master_name: 'm',
      redis_sentinels: [{ host: 'a', port: 1 }],
      redis_role: 'slave',
    },
    'redis_role',
  ],
  [{ policy: 'redis-cluster', redis_cluster_name: 'c', redis_cluster_nodes: ['a'] }, 'redis_cluster_nodes[0]'],
  [
    { policy: 'redis-cluster', redis_cluster_name: 'c', redis_cluster_nodes: ['a:1'], redis_database: 1 },
    'redis_database',
  ],
  [{ policy: 'redis', redis_host: 'a', sync_interval: 60 }, 'sync_interval'],
])('limit-count refuses %j at %s', (config, field) => {
  expect(refusalOf('limit-count', { count: 1, time_window: 60, ...config })).toContain(`limit-count.${field}:`);
});
