import { expect, onTestFinished, test, vi } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { put, startGateway } from '../../../support/gateway.ts';

const upstream = (id, nodes) => put('upstreams', { id, nodes: Object.fromEntries(nodes.map((n) => [n.address, 1])) });

async function setUp(persistence) {
  const named = (name) => startBackend({ handler: (_request, response) => response.end(name) });
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map(named));
  const route = (weight = 1) =>
    put('routes', {
      id: 'r',
      uri: '/',
      backends: [
        { weight, upstream_id: 'one' },
        { weight: 1, upstream_id: 'two' },
      ],
      session_persistence: { type: 'cookie', name: 'sid', secret: 'unknown to clients', ...persistence },
    });
  const config = [upstream('one', [a, b]), upstream('two', [c]), route()];
  return { a, b, route, config, gateway: await startGateway(config) };
}

async function visit(gateway, cookie?) {
  const { text, headers } = await gateway.request('/', { headers: cookie && { cookie } });
  const line = headers['set-cookie']?.[0];
  return { node: text, line, cookie: line?.split(';')[0] };
}

test('a cookie holds its backend and endpoint, on any pod and at any weight', async () => {
  const { gateway, config, route } = await setUp({});
  const { node, cookie, line } = await visit(gateway);
  expect(line).toMatch(/^sid=[\w.-]+; Path=\/; HttpOnly$/);
  expect(line).not.toContain('127.0.0.1');
  const other = await startGateway([...config, route(0)]);
  for (const pod of [gateway, gateway, gateway, other, other]) expect(await visit(pod, cookie)).toEqual({ node });
  expect((await visit(other, cookie.replace(/\.\w+\./, '.zzzzzzzz.'))).node).toBe('c');
});

test.each(['leaves', 'dies'])('a session moves when its endpoint %s', async (event) => {
  const { gateway, a, b } = await setUp({});
  const first = await visit(gateway);
  expect(first.node).toBe('a');
  await (event === 'dies' ? a.close() : gateway.apply(upstream('one', [b])));
  const moved = await visit(gateway, first.cookie);
  expect(moved).toMatchObject({ node: expect.stringMatching(/^[bc]$/), cookie: expect.any(String) });
  expect(await visit(gateway, moved.cookie)).toEqual({ node: moved.node });
});

test('a session ends when idle, and at its absolute timeout however busy', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const { gateway, route } = await setUp({ absolute_timeout: 100, idle_timeout: 60, cookie: { permanent: true } });
  const first = await visit(gateway);
  await gateway.apply(route(0));
  const after = (seconds, { cookie }) => (vi.setSystemTime(Date.now() + seconds * 1000), visit(gateway, cookie));
  const second = await after(40, first);
  expect(second).toMatchObject({ node: 'a', line: expect.stringContaining('Max-Age=60') });
  expect((await after(40, first)).node).toBe('c');
  const third = await after(0, second);
  expect(third.node).toBe('a');
  expect((await after(21, third)).node).toBe('c');
});

test('a header can carry the token', async () => {
  const { gateway } = await setUp({ type: 'header', name: 'X-Session' });
  const first = await gateway.request('/');
  const headers = { 'X-Session': first.headers['x-session'] };
  for (let turn = 0; turn < 3; turn++) expect((await gateway.request('/', { headers })).text).toBe(first.text);
});
