import { expect, onTestFinished, test } from 'vitest';
import { validateObject } from '../../../dataplane/index.ts';
import { ConfigError, ConsistentHash, defineBalancer } from '../../../dataplane/sdk/index.ts';
import { registerBalancer } from '../../../dataplane/upstream/balancers/registry.ts';
import { fakeExchange } from '../../support/exchange.ts';
import { nodes, route, startRuntime } from '../runtime/live/rig.ts';

const upstreamOf = (upstream) =>
  startRuntime([route('r', { upstream })])
    .match('r')
    .pickBackend().upstream;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const faults = (fields) =>
  validateObject('upstreams', { id: 'u', ...nodes(1), ...fields }).map(({ message }) => message);

test.each([
  ['vars', 'arg_user', (user) => fakeExchange({ target: `/?user=${user}` })],
  ['header', 'X-User', (user) => fakeExchange({ headers: { 'X-User': user } })],
  ['cookie', 'user', (user) => fakeExchange({ headers: { Cookie: `a=b; user=${user}` } })],
  ['vars_combinations', '$host:$arg_user', (user) => fakeExchange({ target: `/?user=${user}` })],
  ['consumer', undefined, (username) => Object.assign(fakeExchange(), { identity: { consumer: { username } } })],
  ['header', 'X-Absent', (user) => fakeExchange({ clientAddress: `127.0.0.${user}` })],
])('chash on %s %s spreads users and keeps each on one node', (hash_on, key, exchangeOf) => {
  const upstream = upstreamOf({ ...nodes(1, 2, 3), type: 'chash', hash_on, key });
  const ports = () => times(40, (user) => upstream.pick(exchangeOf(String(user))).port);
  expect(ports()).toEqual(ports());
  expect(new Set(ports()).size).toBe(3);
});

test('a consistent hash shares keys by weight, and moves only those of an entry that leaves', () => {
  const entries = [1, 1, 2, 4].map((weight, value) => ({ value, weight, name: `127.0.0.1:${value}` }));
  const [whole, less] = [new ConsistentHash(entries), new ConsistentHash(entries.slice(1))];
  const keys = times(8000, (index) => `user-${index}`);
  for (const { value, weight } of entries) {
    expect(keys.filter((key) => whole.pick(key) === value).length / 8000).toBeCloseTo(weight / 8, 1.5);
  }
  expect(keys.filter((key) => whole.pick(key) !== 0 && whole.pick(key) !== less.pick(key))).toEqual([]);
  expect(keys.map((key) => whole.pick(key, [0]))).toEqual(keys.map((key) => less.pick(key)));
});

test('least_conn fills nodes by weight, and refills the one that frees up', () => {
  const upstream = upstreamOf({ type: 'least_conn', nodes: { '127.0.0.1:1': 3, '127.0.0.1:2': 1 } });
  const busy = times(8, () => upstream.pick(fakeExchange()));
  const light = busy.filter(({ port }) => port === 2);
  expect(light).toHaveLength(2);
  for (const endpoint of light) upstream.release(endpoint, 200, 1);
  expect(times(2, () => upstream.pick(fakeExchange()).port)).toEqual([2, 2]);
});

test.each([
  ['is slow', 200, 500],
  ['fails fast', 'tcp-failure', 0],
])('ewma avoids a node that %s', (_name, outcome, duration) => {
  const upstream = upstreamOf({ ...nodes(1, 2), type: 'ewma' });
  const ports = times(50, () => {
    const endpoint = upstream.pick(fakeExchange());
    upstream.release(endpoint, ...(endpoint.port === 1 ? [outcome, duration] : [200, 5]));
    return endpoint.port;
  });
  expect(ports.filter((port) => port === 1)).toHaveLength(1);
});

test.each(['roundrobin', 'chash', 'ewma', 'least_conn'])('%s tries each node once, higher priorities first', (type) => {
  const list = [-1, 0, 0, 5].map((priority, index) => ({ host: '127.0.0.1', port: index + 1, weight: 1, priority }));
  const upstream = upstreamOf({ type, key: 'uri', nodes: list });
  const tried = [];
  while (tried.length < 4) tried.push(upstream.pick(fakeExchange(), tried.length > 0 ? tried : undefined));
  expect(tried.map(({ priority }) => priority)).toEqual([5, 0, 0, -1]);
  expect(new Set(tried).size).toBe(4);
  expect(upstream.pick(fakeExchange(), tried)).toBeUndefined();
});

test("validation knows a user's balancer, and refuses what the runtime would", () => {
  expect(faults({ type: 'least-con' })).toEqual(['type: unknown balancer "least-con"; did you mean "least_conn"?']);
  expect(faults({ type: 'chash', key: 'post_arg_id' })).toEqual(['key: cannot read the request body']);
  expect(faults({ scheme: 'tcp', nodes: { db: 1 } })).toEqual([expect.stringContaining('nodes.db: needs a port')]);
  const check = ({ key }) => {
    if (!key) throw new ConfigError('is required', 'key');
  };
  onTestFinished(registerBalancer(defineBalancer({ name: 'stray', check, create: () => ({ pick: () => ({}) }) })));
  expect(faults({ type: 'stray' })).toEqual(['key: is required']);
  expect(faults({ type: 'stray', key: 'k' })).toEqual([]);
  expect(() => upstreamOf({ ...nodes(1), type: 'stray', key: 'k' }).pick(fakeExchange())).toThrow('not one of its');
});
