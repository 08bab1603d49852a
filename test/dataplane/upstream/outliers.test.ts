import { expect, test, vi } from 'vitest';
import { startBackend, startRawBackend } from '../../support/backend.ts';
import { passTime, stopTimers } from '../../support/clock.ts';
import { fakeExchange } from '../../support/exchange.ts';
import { put, startGateway } from '../../support/gateway.ts';

const startPods = (count: number) => Promise.all(Array.from({ length: count }, () => startBackend()));
const resetting = () => startRawBackend((socket) => socket.once('data', () => socket.resetAndDestroy()));
const erring = () => startBackend({ handler: (_request, response) => response.writeHead(503).end() });

async function serve(pods, more = {}) {
  const nodes = Object.fromEntries(pods.map(({ address }) => [address, 1]));
  const define = (fields) => put('upstreams', { id: 'u', nodes, outlier_detection: true, ...fields });
  const gateway = await startGateway([define(more), put('routes', { id: 'r', uri: '/', upstream_id: 'u' })]);
  const { upstream } = gateway.dataPlane.runtime.match(fakeExchange()).pickBackend();
  return {
    ...gateway,
    define,
    upstream,
    inRotation: () => upstream.usable.map(({ port }) => pods.findIndex((pod) => pod.port === port)),
    async failuresOf(count: number) {
      let failures = 0;
      for (let sent = 0; sent < count; sent++) {
        if ((await gateway.request('/', { method: 'POST', body: 'x' })).status !== 200) failures++;
      }
      return failures;
    },
    /** Makes attempts without sockets. Those whose outcome is undefined stay under way. */
    attempt(count: number, outcomeAt: (pod: number) => unknown) {
      for (let made = 0; made < count; made++) {
        const endpoint = upstream.pick(fakeExchange());
        const outcome = outcomeAt(upstream.endpoints.indexOf(endpoint));
        if (outcome !== undefined) upstream.release(endpoint, outcome, 1);
      }
    },
  };
}

test.each([
  ['resets', resetting, 2],
  ['answers 503 to', erring, 5],
])('a pod that %s every request is avoided, through a change of config too', async (_name, startFailing, cost) => {
  stopTimers();
  const { failuresOf, apply, define, logs } = await serve([await startFailing(), ...(await startPods(3))]);
  expect(await failuresOf(32)).toBe(cost);
  await apply(define({ type: 'least_conn' }));
  expect(await failuresOf(8)).toBe(0);
  expect(logs.filter(({ msg }) => msg === 'avoiding an endpoint')).toHaveLength(1);
});

test('an upstream that does not ask for it, or has checks of its own, keeps to its turns', async () => {
  const pods = [await resetting(), await startBackend()];
  for (const fields of [{ outlier_detection: undefined }, { checks: { active: { type: 'tcp' } } }]) {
    expect(await (await serve(pods, fields)).failuresOf(8)).toBe(4);
  }
});

test('no upstream is left without endpoints, and an ejected one is the last resort of a retry', async () => {
  const { attempt, inRotation, upstream } = await serve(await startPods(4));
  attempt(8, (pod) => (pod === 3 ? 200 : 'tcp-failure'));
  expect(inRotation()).toEqual([3]);
  expect(upstream.pick(fakeExchange(), upstream.usable)).toBe(upstream.endpoints[0]);
  attempt(2, () => 'timeout');
  expect(inRotation()).toEqual([0, 1, 2, 3]);
});

test('error statuses eject at most half, and none when all give them; rare failures eject nothing', async () => {
  const pods = await startPods(4);
  const [most, all, rare] = [await serve(pods), await serve(pods), await serve(pods)];
  most.attempt(100, (pod) => (pod === 3 ? 200 : 500));
  all.attempt(8, () => 200);
  all.attempt(100, () => 500);
  let turn = 0;
  rare.attempt(1000, () => (++turn % 21 === 0 ? 'tcp-failure' : turn % 2 ? 404 : 200));
  expect([most, all, rare].map(({ inRotation }) => inRotation().length)).toEqual([2, 4, 4]);
});

test('an ejected pod is tried again, for one request if it still fails, and stays once it answers', async () => {
  stopTimers();
  const { attempt, inRotation } = await serve(await startPods(2));
  const failFirst = (pod) => (pod === 0 ? 'tcp-failure' : 200);
  const returnsAfter = async (milliseconds) => {
    await passTime(milliseconds - 500, 500);
    expect(inRotation()).toEqual([1]);
    await passTime(1000, 500);
    await vi.waitFor(() => expect(inRotation()).toEqual([0, 1]), { timeout: 5000 });
  };
  attempt(4, failFirst);
  await returnsAfter(5000);
  attempt(2, failFirst);
  await returnsAfter(10_000);
  attempt(40, () => 200);
  attempt(2, failFirst);
  expect(inRotation()).toEqual([0, 1]);
});

test('a pod that hangs while others answer is avoided until it answers; all being slow ejects none', async () => {
  stopTimers();
  const pods = await startPods(3);
  const [hanging, slow] = [await serve(pods), await serve(pods)];
  for (let round = 0; round < 4; round++) {
    hanging.attempt(15, (pod) => (pod === 0 ? undefined : 200));
    slow.attempt(15, () => undefined);
    await passTime(500, 100);
  }
  expect([hanging.inRotation(), slow.inRotation()]).toEqual([
    [1, 2],
    [0, 1, 2],
  ]);
  hanging.upstream.release(hanging.upstream.endpoints[0], 200, 2000);
  expect(hanging.inRotation()).toEqual([0, 1, 2]);
});
