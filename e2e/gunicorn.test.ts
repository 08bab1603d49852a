import { once } from 'node:events';
import http from 'node:http';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { request } from '../test/support/client.ts';
import { freePort } from '../test/support/process.ts';
import { connectHttp2 } from '../test/support/secure.ts';
import { type Program, startProgram } from './support/programs.ts';
import { startStandalone } from './support/standalone.ts';

const chunked = { method: 'POST', headers: { 'Transfer-Encoding': 'chunked' } };
let sluice: Awaited<ReturnType<typeof startStandalone>>;
let gunicorn: Program;
let url: string;

beforeAll(async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const folder = fileURLToPath(new URL('fixtures/django', import.meta.url));
  gunicorn = startProgram(
    ['gunicorn', '--workers=1', '--timeout=600', `--bind=${address}`, `--chdir=${folder}`, 'app'],
    {
      env: { PYTHONDONTWRITEBYTECODE: '1' },
    },
  );
  await gunicorn.waitUntil(() => request(`http://${address}/`));

  sluice = await startStandalone();
  url = `http://127.0.0.1:${sluice.port}`;
  const routes = {
    '': {},
    'always/': { 'proxy-control': { request_buffering: true }, 'proxy-buffering': {} },
    'never/': { 'proxy-control': { request_buffering: false } },
    'mq/': { 'http-filters': { filters: [{ rewrite: { prefix: '/mq', path: '/' } }] } },
  };
  for (const [index, [prefix, plugins]] of Object.entries(routes).entries()) {
    await sluice.putRoute(`route-${index}`, { uri: `/${prefix}*`, plugins, upstream: { nodes: { [address]: 1 } } });
  }
});

// A master that is killed leaves its worker behind.
afterAll(() => gunicorn.stop('SIGINT'));

test('Django reads a small POST that came without a length', async () => {
  expect((await sluice.request('/', { ...chunked, body: 'a=1&b=2' })).json.read).toBe(7);
  expect(JSON.parse((await connectHttp2(url).request({ ':method': 'POST' }, 'a=1&b=2')).text).read).toBe(7);
  expect((await sluice.request('/never/', { ...chunked, body: 'a=1&b=2' })).json.read).toBe(0);
});

test('on a route that always buffers, it reads a large one too', async () => {
  const body = Buffer.alloc(20e6);
  expect((await sluice.request('/always/', { ...chunked, body })).json.read).toBe(body.length);
  const { text } = await connectHttp2(url).request({ ':method': 'POST', ':path': '/always/' }, body);
  expect(JSON.parse(text).read).toBe(body.length);
});

test("it sees the client's spelling of the path, and the client's port", async () => {
  const { json } = await sluice.request('/mq/api/queues/%2F/jobs', { headers: { Host: 'a.example.com:30443' } });
  expect(json).toMatchObject({ target: '/api/queues/%2F/jobs', port: '30443' });
});

test('its 413 reaches a client that is still uploading', async () => {
  const body = Buffer.alloc(20e6);
  for (let round = 0; round < 20; round++) {
    expect(await sluice.request('/refuse', { method: 'POST', body })).toMatchObject({ status: 413, text: 'too large' });
  }
});

test('with response buffering, a paused download does not block its only worker', async () => {
  const [paused] = await once(http.get(`${url}/always/download`, { agent: false }), 'response');
  expect((await sluice.request('/')).status).toBe(200);
  expect(Buffer.concat(await paused.toArray())).toHaveLength(30e6);
});
