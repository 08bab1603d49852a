/** The annotations and keys of ingress-nginx that say how backends are chosen, kept and read. */
import { once } from 'node:events';
import { expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { connect } from '../../../support/client.ts';
import { ingress, nginx, service } from './cluster.ts';
import { install } from './installation.ts';

function serving({ keys = undefined, annotations = {} }, ...backends) {
  const store = ingress('store', nginx(annotations), [['/', 'own']]);
  return install({ keys, resources: [store, ...service('own', ...backends.map(({ port }) => port))] });
}

const startPods = () => Promise.all(['one', 'two'].map((name) => startBackend({ name })));

async function podsFor(site, paths) {
  const names = [];
  for (const path of paths) names.push((await site.get(path)).json.backend);
  return names;
}

test("load-balance: round_robin takes turns, whatever the ConfigMap's says", async () => {
  const config = { keys: { 'load-balance': 'ewma' }, annotations: { 'load-balance': 'round_robin' } };
  const names = await podsFor(await serving(config, ...(await startPods())), Array(8).fill('/'));
  expect(names.filter((name, index) => name === names[index + 1])).toEqual([]);
});

test('upstream-hash-by keeps each value on one pod', async () => {
  const site = await serving({ annotations: { 'upstream-hash-by': '$arg_user' } }, ...(await startPods()));
  const paths = Array.from({ length: 25 }, (_, user) => `/?user=${user}`);
  const names = await podsFor(site, paths);
  expect(new Set(names).size).toBe(2);
  expect(
    await podsFor(
      site,
      paths.map((path) => `${path}&again`),
    ),
  ).toEqual(names);
});

test("the annotation service-upstream sends to the Service's own address", async () => {
  const { port } = await startBackend({ name: 'virtual' });
  const [virtual] = service('virtual');
  virtual.spec = { clusterIP: '127.0.0.1', ports: [{ port }] };
  const store = ingress('store', nginx({ 'service-upstream': true }), [['/', 'virtual']]);
  store.spec.rules[0].http.paths[0].backend.service.port.number = port;
  expect(await podsFor(await install({ resources: [store, virtual] }), ['/'])).toEqual(['virtual']);
});

test('upstream-keepalive-requests bounds the requests on one connection', async () => {
  const backend = await startBackend();
  await podsFor(await serving({ keys: { 'upstream-keepalive-requests': 2 } }, backend), Array(6).fill('/'));
  expect(backend.connections).toBe(3);
});

test.each([0, 2])('upstream-keepalive-connections: %i keeps that many idle', async (size) => {
  const held = [];
  const backend = await startBackend({
    handler(_, response) {
      if (held.push(response) % 4 === 0) for (const each of held.slice(-4)) each.end();
    },
  });
  const site = await serving({ keys: { 'upstream-keepalive-connections': size } }, backend);
  for (let round = 0; round < 2; round++) await Promise.all(Array.from({ length: 4 }, () => site.get()));
  expect(backend.connections).toBe(8 - size);
});

test.each(['keys', 'annotations'])(
  'proxy-buffering among the %s frees the backend of a client that does not read',
  async (place) => {
    // More than the sockets on the way can hold.
    const body = Buffer.alloc(30e6);
    const backend = await startBackend({ handler: (_, response) => response.end(body) });
    const site = await serving({ [place]: { 'proxy-buffering': 'on' } }, backend);
    const client = await connect(site.ports.get(80));
    client.socket.pause();
    client.send('GET / HTTP/1.1\r\nHost: shop.test\r\n\r\n');
    const [, response] = await once(backend.server, 'request');
    await expect.poll(() => response.writableFinished, { timeout: 10_000 }).toBe(true);
    expect(site.finished).toEqual([]);
  },
);

test.each([
  ['gzip', 'use-gzip', 'gzip-level'],
  ['br', 'enable-brotli', 'brotli-level'],
])('a higher level gives less %s', async (coding, enable, key) => {
  const text = JSON.stringify(Array.from({ length: 3000 }, (_, id) => ({ id, square: id * id })));
  const backend = await startBackend({
    handler: (_, response) => response.setHeader('Content-Type', 'application/json').end(text),
  });
  const sizes = [];
  for (const level of [1, 9]) {
    const site = await serving({ keys: { [enable]: true, [key]: level } }, backend);
    const { headers, bytes } = await site.get('/', { 'Accept-Encoding': coding });
    expect(headers['content-encoding']).toBe(coding);
    sizes.push(bytes.length);
  }
  expect(sizes[1]).toBeLessThan(sizes[0]);
});
