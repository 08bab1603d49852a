import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { collectMetrics } from '../../../dataplane/sdk/metrics.ts';
import { closedAddress, startBackend, startRawBackend } from '../../support/backend.ts';
import { connect } from '../../support/client.ts';
import { routeTo, startGateway } from '../../support/gateway.ts';
import { startPluginRoute } from '../../support/plugin-route.ts';

const soon = { interval: 5 };

async function counted(outcome: string) {
  const family = (await collectMetrics()).find(({ name }) => name === 'sluice_mirrored_requests_total');
  return family!.values.find(({ labels }) => labels.outcome === outcome)!.value;
}

async function mirrored(others = {}) {
  const copies = [];
  const mirror = await startBackend({
    handler(request, response) {
      const copy = { url: request.url, tag: request.headers.tag, body: '', state: 'open' };
      copies.push(copy);
      request.on('data', (chunk) => (copy.body += chunk)).on('end', () => response.end());
      request.on('close', () => (copy.state = request.complete ? 'whole' : 'cut'));
    },
  });
  return { copies, ...(await startPluginRoute({ 'proxy-mirror': { host: mirror.url }, ...others })) };
}

describe('proxy-mirror', () => {
  const head = 'POST /a?b HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n3\r\none\r\n';

  it('streams a body to the mirror as it comes', async () => {
    const { copies, port } = await mirrored({ 'proxy-rewrite': { uri: '/own', headers: { tag: 'new' } } });
    const client = await connect(port);
    client.send(head);
    await expect.poll(() => copies, soon).toEqual([{ url: '/a?b', tag: 'new', body: 'one', state: 'open' }]);
    client.send('3\r\ntwo\r\n0\r\n\r\n');
    expect(await client.until(/\}$/)).toContain('"body":"onetwo"');
    await expect.poll(() => copies, soon).toMatchObject([{ body: 'onetwo', state: 'whole' }]);
  });

  it('cuts the copy off when the client leaves within its body', async () => {
    const { copies, port } = await mirrored();
    const client = await connect(port);
    client.send(head);
    await expect.poll(() => copies.length, soon).toBe(1);
    client.socket.resetAndDestroy();
    await expect.poll(() => copies[0].state, soon).toBe('cut');
  });

  it('copies a buffered body, and no request that was refused', async () => {
    const { copies, request } = await mirrored({ 'request-validation': { body_schema: { type: 'array' } } });
    for (const body of ['{}', '[1]']) await request('/', { method: 'POST', body });
    await expect.poll(() => copies, soon).toMatchObject([{ body: '[1]', state: 'whole' }]);
  });

  it.each([
    ['its own route', { a: 'a' }, ['/a', '/a']],
    ['a route that mirrors back', { a: 'b', b: 'a' }, ['/a', '/b', '/a']],
    ['a long ring of routes', { a: 'b', b: 'c', c: 'd', d: 'a' }, ['/a', '/b', '/c']],
  ])('stops a copy that goes to %s, whatever marks the client makes up', async (_name, mirrors, expected) => {
    const before = await counted('looped');
    const { address } = await startBackend();
    const gateway = await startGateway();
    const routes = Object.entries(mirrors).map(([id, to]) =>
      routeTo(address, { id, uri: `/${id}`, plugins: { 'proxy-mirror': { host: gateway.url, path: `/${to}` } } }),
    );
    await gateway.apply(...routes);
    const { json } = await gateway.request('/a', { headers: { 'X-Sluice-Mirror': 'one, two' } });
    expect(json.headers['x-sluice-mirror']).toBe('one, two');
    await expect.poll(() => counted('looped'), soon).toBe(before + 1);
    await expect.poll(() => gateway.finished.map(({ path }) => path).sort(), soon).toEqual(expected.toSorted());
  });

  it('serves the request when the mirror is down', async () => {
    const before = await counted('failed');
    const { statuses } = await startPluginRoute({ 'proxy-mirror': { host: `http://${await closedAddress()}` } });
    expect(await statuses(1)).toEqual([200]);
    await expect.poll(() => counted('failed'), soon).toBe(before + 1);
  });

  it('drops the copy, and not the request, when the mirror does not read', async () => {
    const before = await counted('dropped');
    const { address } = await startRawBackend((socket) => socket.pause());
    const { request } = await startPluginRoute(
      { 'proxy-mirror': { host: `http://${address}` } },
      {},
      (incoming, response) => {
        void once(incoming.resume(), 'end').then(() => response.end('all'));
      },
    );
    expect((await request('/', { method: 'POST', body: Buffer.alloc(48 * 1024 * 1024) })).text).toBe('all');
    expect(await counted('dropped')).toBe(before + 1);
  });
});
