import { pino } from 'pino';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { DEFAULT_SETTINGS } from '../../../dataplane/model/settings.ts';
import { defineBalancer } from '../../../dataplane/sdk/index.ts';
import { registerBalancer } from '../../../dataplane/upstream/balancers/registry.ts';
import { SYSTEM_DNS } from '../../../dataplane/upstream/discovery/resolver.ts';
import { UpstreamRegistry } from '../../../dataplane/upstream/registry.ts';
import { fakeExchange } from '../../support/exchange.ts';

function setUp(zone = {}, resolve = {}) {
  const lookup = vi.fn(async (name) => {
    if (zone[name] === undefined) throw new Error('the server failed');
    return { addresses: await zone[name], validMs: Infinity };
  });
  return {
    lookup,
    registry: new UpstreamRegistry(
      { ...DEFAULT_SETTINGS, resolve },
      { ...SYSTEM_DNS, resolve: lookup },
      pino({ level: 'silent' }),
    ),
  };
}

const local = (weights) => ({
  nodes: Object.entries(weights).map(([port, weight]) => ({ host: '127.0.0.1', port: Number(port), weight })),
});
const picks = (upstream, count, field = 'port') =>
  Array.from({ length: count }, () => upstream.pick(fakeExchange())?.[field]);

test('has default timeouts, and a retry for each further endpoint', () => {
  const { registry } = setUp();
  expect(registry.holdInline(local({ 1: 1, 2: 1, 3: 1 }))).toMatchObject({
    retries: 2,
    timeouts: { connect: 60, send: 60, read: 60 },
    pending: undefined,
  });
  const timeout = { connect: 1, send: 2, read: 3 };
  expect(registry.holdInline({ ...local({ 1: 1, 2: 1 }), retries: 0, timeout })).toMatchObject({
    retries: 0,
    timeouts: timeout,
  });
});

test('a lower priority is used only when the higher is all tried', () => {
  const [backup, heavy, light] = local({ 1: 1, 2: 1000, 3: 1 }).nodes;
  const upstream = setUp().registry.holdInline({ nodes: [{ ...backup, priority: -1 }, heavy, light] });
  const tried = [];
  for (let endpoint; (endpoint = upstream.pick(fakeExchange(), tried));) tried.push(endpoint);
  expect(tried.map(({ port }) => port)).toEqual([2, 3, 1]);
  expect(picks(upstream, 1001)).not.toContain(1);
});

test('endpoints that remain keep their turn and their pool; the others are closed', () => {
  const { registry } = setUp();
  const upstream = registry.holdById(7);
  registry.define('7', local({ 1: 1, 2: 1, 3: 1 }));
  const [first, second] = [upstream.pick(fakeExchange()), upstream.pick(fakeExchange())];
  const closed = [first, second].map(({ transport }) => vi.spyOn(transport, 'close'));
  registry.define('7', local({ 1: 1, 3: 1, 4: 1 }));
  expect(picks(upstream, 3)).toEqual([3, 1, 4]);
  expect(upstream.endpoints).toContain(first);
  expect(closed.map((spy) => spy.mock.calls.length)).toEqual([0, 1]);
});

test('equal endpoints share a pool until the last of them goes', () => {
  const { registry } = setUp();
  const [one, other] = [registry.holdInline(local({ 1: 1 })), registry.holdInline(local({ 1: 5 }))];
  const { transport } = one.pick(fakeExchange());
  const close = vi.spyOn(transport, 'close');
  expect(other.pick(fakeExchange()).transport).toBe(transport);
  expect(registry.holdInline({ ...local({ 1: 1 }), scheme: 'https' }).pick(fakeExchange()).transport).not.toBe(
    transport,
  );
  registry.release(one);
  expect(close).not.toHaveBeenCalled();
  registry.release(other);
  expect(close).toHaveBeenCalledOnce();
});

test('a registered balancer picks, and hears how each attempt ended', () => {
  const release = vi.fn();
  onTestFinished(
    registerBalancer(
      defineBalancer({ name: 'last', create: (endpoints) => ({ pick: () => endpoints.at(-1), release }) }),
    ),
  );
  const upstream = setUp().registry.holdInline({ ...local({ 1: 1, 2: 1 }), type: 'last' });
  const endpoint = upstream.pick(fakeExchange());
  upstream.release(endpoint, 'timeout', 12);
  expect(endpoint.port).toBe(2);
  expect(release).toHaveBeenCalledWith(endpoint, 'timeout', 12);
});

test('the system resolver takes localhost to 127.0.0.1', async () => {
  const registry = new UpstreamRegistry(DEFAULT_SETTINGS, SYSTEM_DNS, pino({ level: 'silent' }));
  const upstream = registry.holdInline({ nodes: { 'localhost:81': 1 } });
  onTestFinished(() => registry.release(upstream));
  await upstream.pending;
  expect(upstream.endpoints).toMatchObject([{ label: '127.0.0.1:81', authority: 'localhost:81' }]);
});

describe('names', () => {
  beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] }));
  afterEach(() => void vi.useRealTimers());

  test('follow DNS, and keep the last good answer', async () => {
    const zone = { 'a.test': ['::1', '127.0.0.2'] };
    const upstream = setUp(zone).registry.holdInline({ nodes: { 'a.test': 1 } });
    await upstream.pending;
    expect(picks(upstream, 2, 'address')).toEqual(['127.0.0.2', '127.0.0.2']);
    zone['a.test'] = ['::1'];
    await vi.advanceTimersByTimeAsync(5000);
    expect(upstream.pick(fakeExchange()).label).toBe('[::1]:80');
    delete zone['a.test'];
    await vi.advanceTimersByTimeAsync(60_000);
    expect(upstream.pick(fakeExchange()).label).toBe('[::1]:80');
  });

  test('are asked for again soon after a first failure', async () => {
    const zone = {};
    const upstream = setUp(zone).registry.holdInline({ nodes: { 'a.test': 1 } });
    await upstream.pending;
    expect(upstream.pick(fakeExchange())).toBeUndefined();
    zone['a.test'] = ['127.0.0.2'];
    await vi.advanceTimersByTimeAsync(500);
    expect(upstream.pick(fakeExchange()).address).toBe('127.0.0.2');
  });

  test('have one watcher, which stops with the last upstream', async () => {
    const { registry, lookup } = setUp({ 'a.test': ['127.0.0.2'] });
    const first = registry.holdInline({ nodes: { 'a.test:1': 1 } });
    await first.pending;
    const second = registry.holdInline({ nodes: { 'a.test:2': 1 } });
    expect(second).toMatchObject({ pending: undefined, hasEndpoints: true });
    expect(lookup).toHaveBeenCalledOnce();
    registry.release(first);
    expect(vi.getTimerCount()).toBe(1);
    registry.release(second);
    expect(vi.getTimerCount()).toBe(0);
  });

  test('still answer a request that waits on a deleted upstream', async () => {
    const { registry } = setUp({ 'a.test': ['127.0.0.2'] });
    const upstream = registry.holdInline({ nodes: { 'a.test': 1 } });
    registry.release(upstream);
    await upstream.pending;
    expect(upstream.pick(fakeExchange()).address).toBe('127.0.0.2');
    expect(vi.getTimerCount()).toBe(0);
  });

  test('do not hold up the other nodes for long', async () => {
    const { registry } = setUp({ 'slow.test': new Promise(() => {}) });
    const upstream = registry.holdInline({ nodes: { 'slow.test': 1, '127.0.0.1': 1 } });
    expect(upstream.pending).toBeDefined();
    await vi.advanceTimersByTimeAsync(1000);
    expect(upstream.pending).toBeUndefined();
  });

  test("divide their node's weight among their addresses", async () => {
    const { registry } = setUp({ 'a.test': ['127.0.0.2', '127.0.0.3'] });
    const upstream = registry.holdInline({ nodes: { 'a.test': 1, '127.0.0.1': 1 } });
    await upstream.pending;
    expect(picks(upstream, 4, 'address').sort()).toEqual(['127.0.0.1', '127.0.0.1', '127.0.0.2', '127.0.0.3']);
  });

  test('are not looked up when overridden', async () => {
    const { registry, lookup } = setUp({}, { 'A.test:80': '127.0.0.1:81' });
    const upstream = registry.holdInline({ nodes: { 'a.test': 1 } });
    await vi.advanceTimersByTimeAsync(0);
    expect(upstream.pick(fakeExchange())).toMatchObject({ host: 'a.test', authority: 'a.test', label: '127.0.0.1:81' });
    expect(lookup).not.toHaveBeenCalled();
  });
});
