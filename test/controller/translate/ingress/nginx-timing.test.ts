// Runs in a process of its own, because it stops the clock.
/** The annotations, keys and directives of ingress-nginx whose effect is a matter of time. */
import { once } from 'node:events';
import http from 'node:http';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startBackend, startRawBackend } from '../../../support/backend.ts';
import { passTime, stopTimers } from '../../../support/clock.ts';
import { ingress, nginx, service } from './cluster.ts';
import { install } from './installation.ts';

function serving({ keys = undefined, annotations = {} }, ...backends) {
  const store = ingress('store', nginx(annotations), [['/', 'own']]);
  return install({ keys, resources: [store, ...service('own', ...backends.map(({ port }) => port))] });
}

/** Unlike expect.poll, it lets no time pass. */
async function until(holds) {
  while (!holds()) await new Promise(setImmediate);
}

/** The seconds that pass until `holds`, from now. */
async function secondsUntil(holds, step) {
  const start = performance.now();
  while (!holds()) await passTime(step, step);
  return (performance.now() - start) / 1000;
}

/** Starts a request, and keeps count of what comes back. */
function begin(site, options = {}, body = undefined) {
  const progress = { status: 0, bytes: 0 };
  const outgoing = http.request({
    host: '127.0.0.1',
    port: site.ports.get(80),
    agent: false,
    headers: { Host: 'shop.test' },
    ...options,
  });
  outgoing
    .on('error', () => {})
    .on('response', (response) => {
      progress.status = response.statusCode;
      response.on('data', (chunk) => (progress.bytes += chunk.length));
    });
  outgoing.end(body);
  onTestFinished(() => void outgoing.destroy());
  return progress;
}

/** 3 KiB at once, and then 1 KiB a second. */
test.each([
  { keys: { 'limit-rate': 1, 'limit-rate-after': 3 } },
  { annotations: { 'limit-rate': 1, 'limit-rate-after': 3 } },
  { annotations: { 'configuration-snippet': 'limit_rate 1k; limit_rate_after 3k;' } },
  { annotations: { 'server-snippet': 'limit_rate 9k; limit_rate_after 3k;', 'limit-rate': 1 } },
  { annotations: { 'server-snippet': 'limit_rate 1k;', 'limit-rate-after': 3 } },
])('a response is slowed under %j', async (config) => {
  const site = await serving(
    config,
    await startBackend({ handler: (_, response) => response.end(Buffer.alloc(9000)) }),
  );
  expect(site.problems()).toEqual([]);
  stopTimers();
  const progress = begin(site);
  const piece = Math.ceil(1024 / 10);
  for (let pieces = 1; pieces <= 20; pieces++) {
    await until(() => progress.bytes >= 3072 + pieces * piece);
    expect(progress.bytes).toBe(3072 + pieces * piece);
    vi.advanceTimersByTime(101);
  }
});

test('limit_rate 0 lifts the limit of the ConfigMap', async () => {
  const config = { keys: { 'limit-rate': 1 }, annotations: { 'configuration-snippet': 'limit_rate 0;' } };
  const site = await serving(
    config,
    await startBackend({ handler: (_, response) => response.end(Buffer.alloc(9000)) }),
  );
  stopTimers();
  expect((await site.get()).bytes).toHaveLength(9000);
});

describe.each(['keys', 'annotations'])('among the %s', (place) => {
  test('proxy-connect-timeout ends a handshake that stalls', async () => {
    const backend = await startRawBackend(() => {});
    const config = { annotations: { 'backend-protocol': 'HTTPS' } };
    const site = await serving({ ...config, [place]: { ...config[place], 'proxy-connect-timeout': 200 } }, backend);
    stopTimers();
    const progress = begin(site);
    await until(() => backend.connections > 0);
    expect(await secondsUntil(() => progress.status, 1000)).toSatisfy((seconds) => seconds >= 200 && seconds < 250);
    expect(progress.status).toBe(504);
  });

  test('proxy-send-timeout ends a request that the backend does not read', async () => {
    const backend = await startRawBackend((socket) => socket.pause());
    const site = await serving({ [place]: { 'proxy-send-timeout': 1000, 'proxy-read-timeout': 9000 } }, backend);
    stopTimers();
    begin(site, { method: 'POST' }, Buffer.alloc(20e6));
    await until(() => backend.connections > 0);
    expect(await secondsUntil(() => site.finished.length, 5000)).toSatisfy(
      (seconds) => seconds >= 1000 && seconds < 9000,
    );
    expect(site.finished[0].failure).toContain('sending to the backend timed out');
  });

  test('load-balance: ewma prefers the pod that answers sooner', async () => {
    const quick = await startBackend({ handler: (_, response) => response.end('quick') });
    const slow = await startBackend({ handler: (_, response) => (vi.advanceTimersByTime(500), response.end('slow')) });
    const site = await serving({ [place]: { 'load-balance': 'ewma' } }, quick, slow);
    stopTimers();
    const answers = [];
    for (let count = 0; count < 8; count++) answers.push((await site.get()).text);
    expect(answers.filter((text) => text === 'slow').length).toBeLessThan(2);
  });
});

test('upstream-keepalive-timeout closes an idle connection', async () => {
  const backend = await startRawBackend((socket) =>
    socket.on('data', () => socket.write('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n')),
  );
  stopTimers();
  const site = await serving({ keys: { 'upstream-keepalive-timeout': 300 } }, backend);
  await site.get();
  await passTime(290_000, 10_000);
  await site.get();
  expect(backend.connections).toBe(1);
  const closed = once([...backend.sockets][0], 'close');
  await passTime(330_000, 10_000);
  await closed;
});

test.each([
  [{}, [200, 200, 503]],
  [{ 'limit-allowlist': '127.0.0.1' }, [200, 200, 200]],
])('limit-rps counts by the second, beside %j', async (more, statuses) => {
  const annotations = { 'limit-rps': 1, 'limit-burst-multiplier': 1, ...more };
  const site = await serving({ annotations }, await startBackend());
  stopTimers();
  vi.setSystemTime(Date.now());
  const status = async () => (await site.get()).status;
  expect([await status(), await status(), await status()]).toEqual(statuses);
  vi.advanceTimersByTime(1100);
  vi.setSystemTime(Date.now() + 1100);
  expect(await status()).toBe(200);
});
