import { mkdtemp, readFile, rm } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { type HostOptions, startDataPlaneHost } from '../../../dataplane/control/host.ts';
import type { Change } from '../../../dataplane/model/model.ts';
import { DEFAULT_SETTINGS } from '../../../dataplane/model/settings.ts';
import { registerMetrics, singleMetric } from '../../../dataplane/sdk/metrics.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { put, routeTo } from '../../support/gateway.ts';

const LISTENER = put('listeners', { id: 'http', protocol: 'HTTP', address: '127.0.0.1', port: 0 });

async function startHost(options: Partial<HostOptions> = {}) {
  const host = await startDataPlaneHost({
    settings: DEFAULT_SETTINGS,
    workers: 1,
    statusListen: { host: '127.0.0.1', port: 0 },
    log: pino({ level: 'silent' }),
    ...options,
  });
  onTestFinished(() => host.stop());
  return {
    host,
    status: (path: string) => request(host.statusUrl + path),
    /** Pushes a snapshot as a new controller would, and returns the listener's URL. */
    async configure(changes: Change[], stream = 'first') {
      await host.push({ format: 1, stream, term: 0, version: 7, changes: [LISTENER, ...changes] });
      return `http://127.0.0.1:${await host.askOne('portOf', 'http')}`;
    },
  };
}

async function startHoldingBackend() {
  const held: ServerResponse[] = [];
  const backend = await startBackend({
    handler: ({ url }, response) => void (url === '/hold' ? held.push(response) : response.end('at once')),
  });
  return { held, route: routeTo(backend.address) };
}

test('is healthy at once, and ready only with config', async () => {
  const { status, configure } = await startHost();
  expect((await status('/healthz')).status).toBe(200);
  expect(await status('/readyz')).toMatchObject({ status: 503, text: 'waiting for config\n' });
  await configure([]);
  expect((await status('/readyz?verbose')).status).toBe(200);
  expect((await status('/other')).status).toBe(404);
});

test("a counter survives a new controller's snapshot", async () => {
  const { configure } = await startHost();
  const plugins = { 'limit-count': { count: 1, time_window: 600, rejected_code: 429 } };
  const route = routeTo((await startBackend()).address, { plugins });
  expect((await request(await configure([route]))).status).toBe(200);
  expect((await request(await configure([structuredClone(route)], 'second'))).status).toBe(429);
});

test('metrics count requests across scrapes, and include what a plugin registers', async () => {
  const { status, configure } = await startHost();
  onTestFinished(registerMetrics(() => [singleMetric('gauge', 'plugin_things', 'Things.', 3)]));
  const url = await configure([routeTo((await startBackend()).address, { uri: '/a' })]);
  await request(`${url}/a`);
  await status('/metrics');
  await request(`${url}/a`);
  await request(`${url}/missing`);
  expect((await status('/metrics')).text.split('\n')).toEqual(
    expect.arrayContaining([
      'sluice_config_version 7',
      'sluice_http_requests_total{status_class="2xx"} 2',
      'sluice_http_requests_total{status_class="4xx"} 1',
      'sluice_http_request_duration_seconds_bucket{le="+Inf"} 3',
      'sluice_http_request_duration_seconds_count 3',
      'plugin_things 3',
    ]),
  );
});

test('the access log has a line for each request, without its query, by the time the host stops', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'sluice-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const accessLog = join(folder, 'access.log');
  const backend = await startBackend();
  const { host, configure } = await startHost({ settings: { ...DEFAULT_SETTINGS, accessLog } });
  const url = await configure([routeTo(backend.address)]);
  await request(`${url}/a?apikey=secret`, { headers: { 'user-agent': '"quoted"' } });
  await host.stop();
  expect(JSON.parse(await readFile(accessLog, 'utf8'))).toMatchObject({
    method: 'GET',
    path: '/a',
    status: 200,
    route: 'route',
    upstream: backend.address,
    user_agent: '"quoted"',
  });
});

test('names an access log that cannot be opened', async () => {
  await expect(startHost({ settings: { ...DEFAULT_SETTINGS, accessLog: 'no/such/folder/log' } })).rejects.toThrow(
    'cannot open the access log no/such/folder/log: no such file or directory',
  );
});

test('drains: turns unready, serves on with Connection: close, then finishes what is in flight', async () => {
  const { host, status, configure } = await startHost({ drain: { delayMs: 500, timeoutMs: 20_000 } });
  const { held, route } = await startHoldingBackend();
  const url = await configure([route]);
  const slow = request(`${url}/hold`);
  await expect.poll(() => held.length).toBe(1);

  const stopped = host.stop();
  const late = await request(url, { headers: { connection: 'keep-alive' } });
  expect(late).toMatchObject({ status: 200, headers: { connection: 'close' } });
  expect(await status('/readyz')).toMatchObject({ status: 503, text: 'draining\n' });

  await expect.poll(() => request(url).catch((error) => error.code)).toBe('ECONNREFUSED');
  await expect(configure([route])).rejects.toThrow('shutting down');
  held[0]!.end('finished');
  expect((await slow).text).toBe('finished');
  await stopped;
});

test('cuts off a request that outlasts the drain timeout', async () => {
  const { host, configure } = await startHost({ drain: { delayMs: 0, timeoutMs: 20 } });
  const { held, route } = await startHoldingBackend();
  const outcome = request(`${await configure([route])}/hold`).catch((error) => error.code);
  await expect.poll(() => held.length).toBe(1);
  await host.stop();
  expect(await outcome).toBe('ECONNRESET');
});
