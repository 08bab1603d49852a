/** Requests and config that are as large as they may be, against one process that has 512 MiB. */
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import http2 from 'node:http2';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../../test/support/backend.ts';
import { createMemoryCap } from '../support/memory-cap.ts';
import { scratchFolder } from '../support/programs.ts';
import { startRig } from './rig.ts';

const MIB = 2 ** 20;
const CAP_MIB = 512;
const BUDGET_MIB = 166;
/** The gateway's CPU time during one request to the other route, so that a busy machine does not count. */
const MAX_STALL_SECONDS = 4;
const BY_MODEL = { uri: '/chat', vars: [['post_arg.model', '==', 'big']] };
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** A capped gateway whose other route is asked all the time. `survived` ends that, and checks what it saw. */
async function startCapped({ args = [], ...options } = {}) {
  const cap = createMemoryCap(CAP_MIB * MIB);
  if (cap === undefined) console.warn('No cgroup can be made here, so only the peak of resident memory is checked.');
  const budget = cap ? [] : [`--max-buffered-total-size=${BUDGET_MIB}m`];
  const rig = await startRig({ ...options, ...cap, args: [...args, ...budget] });
  const metric = async (name) =>
    Number(new RegExp(`^${name} (.*)$`, 'm').exec(await (await fetch(`${rig.statusUrl}/metrics`)).text())![1]);
  expect(Math.floor((await metric('sluice_memory_budget_bytes')) / MIB)).toBe(BUDGET_MIB);

  const seen = { answers: new Set(), stall: 0, isOver: false };
  const watching = (async () => {
    while (!seen.isOver) {
      const before = rig.cpuSeconds();
      seen.answers.add(await rig.request('/').then(({ text }) => text, String));
      seen.stall = Math.max(seen.stall, rig.cpuSeconds() - before);
      await sleep(50);
    }
  })().catch((error) => seen.answers.add(String(error)));
  onTestFinished(() => void (seen.isOver = true));
  return {
    ...rig,
    metric,
    post: (type, body) =>
      rig.request('/chat', { method: 'POST', headers: { 'Content-Type': type }, body }).then(({ status }) => status),
    async survived() {
      await expect.poll(() => metric('sluice_memory_budget_used_bytes')).toBe(0);
      seen.isOver = true;
      await watching;
      console.info(
        `peak ${Math.round(rig.mebibytes('VmHWM'))} MiB, longest stall ${seen.stall.toFixed(2)} CPU-seconds`,
      );
      expect([...seen.answers]).toEqual(['done']);
      expect(seen.stall).toBeLessThan(MAX_STALL_SECONDS);
      expect(rig.mebibytes('VmHWM')).toBeLessThan(CAP_MIB);
    },
  };
}

function connectHttp2(port) {
  const session = http2.connect(`http://127.0.0.1:${port}`, { maxSessionMemory: 1000 }).on('error', () => {});
  onTestFinished(() => session.destroy());
  return session;
}

test('60 MiB bodies that would grow when parsed get 413, and the largest that parse are served', async () => {
  const rig = await startCapped();
  await rig.putRoute('chat', { ...BY_MODEL, upstream: rig.upstream });
  for (const [type, unit] of [
    ['application/json', '[{},'],
    ['application/json', '{},'],
    ['application/json', '['],
    ['application/x-www-form-urlencoded', 'a&'],
    ['multipart/form-data; boundary=b', '--b\r\n'],
  ]) {
    expect(await rig.post(type, Buffer.alloc(60 * MIB, unit)), unit).toBe(413);
  }
  const fitting = [
    `{"model":"big","list":[${'{},'.repeat(800_000)}0]}`,
    `{"model":"big",${times(450_000, (index) => `"k${index}":0`).join()}}`,
    `{"model":"big","text":"${'x'.repeat(50 * MIB)}"}`,
  ];
  for (const body of fitting) expect(await rig.post('application/json', body)).toBe(200);
  await rig.survived();
});

test('a 20 MB chat request with images passes a condition and ai-proxy, and a crowd of them takes turns', async () => {
  const rig = await startCapped();
  const provider = await startBackend({
    handler: (request, response) => request.resume().on('end', () => response.end('{"choices":[]}')),
  });
  const proxy = { provider: 'openai-compatible', auth: { header: { a: 'b' } }, override: { endpoint: provider.url } };
  await rig.putRoute('chat', { ...BY_MODEL, plugins: { 'ai-proxy': proxy } });
  const image = { type: 'image_url', image_url: { url: `data:image/png;base64,${'QUJD'.repeat(1_250_000)}` } };
  const content = [{ type: 'text', text: 'Was ist das? 🙂' }, image, image, image, image];
  const body = Buffer.from(JSON.stringify({ model: 'big', messages: [{ role: 'user', content }] }));
  expect(await rig.post('application/json', body)).toBe(200);

  // A client that is refused while it still sends may see the connection close instead.
  const crowd = await Promise.all(times(24, () => rig.post('application/json', body).catch(() => 503)));
  expect(crowd.filter((status) => status !== 200 && status !== 503)).toEqual([]);
  expect(await rig.post('application/json', body)).toBe(200);
  await rig.survived();
});

test('sixteen HTTP/2 connections with 128 waiting uploads each stay within the budget', async () => {
  const rig = await startCapped();
  const plugins = { 'fault-injection': { delay: { duration: 600 } } };
  await rig.putRoute('wait', { uri: '/wait', plugins, upstream: rig.upstream });
  const sessions = times(16, () => connectHttp2(rig.port));
  await Promise.all(sessions.map((session) => once(session, 'remoteSettings')));
  const window = Buffer.alloc(256 * 1024);
  const statuses = new Set();
  const upload = (session) =>
    new Promise((resolve) => {
      const stream = session.request({ ':method': 'POST', ':path': '/wait' }).on('error', resolve);
      stream.on('response', (headers) => resolve(statuses.add(headers[':status']))).write(window, resolve);
    });
  await Promise.all(sessions.flatMap((session) => times(128, () => upload(session))));
  await expect.poll(() => [...statuses]).toEqual([503]);
  for (const session of sessions) session.destroy();
  await rig.survived();
});

test('sixteen HTTP/2 connections that leave 128 responses each unread stay within the budget', async () => {
  const large = Buffer.alloc(MIB);
  let served = 0;
  const rig = await startCapped({
    handler: ({ url }, response) => response.end(url === '/large' && ++served ? large : 'done'),
  });
  const sessions = times(16, () => connectHttp2(rig.port));
  const download = (session) =>
    new Promise((resolve) => session.request({ ':path': '/large' }).on('response', resolve).on('error', resolve));
  for (const session of sessions) await Promise.all(times(128, () => download(session)));
  expect(served).toBe(2048);
  for (const session of sessions) session.destroy();
  await rig.survived();
});

test('compressed responses that swell in a body filter stay within the budget', async () => {
  const swelling = gzipSync(Buffer.alloc(60 * MIB, 'a'));
  const rig = await startCapped({
    handler: ({ url }, response) =>
      url === '/page' ? response.setHeader('Content-Encoding', 'gzip').end(swelling) : response.end('done'),
  });
  const plugins = { 'response-rewrite': { filters: [{ regex: 'b', replace: 'c' }] } };
  await rig.putRoute('page', { uri: '/page', plugins, upstream: rig.upstream });
  await Promise.allSettled(times(16, () => rig.request('/page')));
  expect(await rig.metric('sluice_memory_budget_refusals_total')).toBeGreaterThan(0);
  await rig.survived();
});

test('slow patterns, many filter_funcs and a mirror that loops each cost little', async () => {
  const rig = await startCapped();
  const { upstream } = rig;
  const matching = (repeats) => ({
    uri: '/slow',
    vars: [['arg_a', '~~', `${'[ab]{0,1000}'.repeat(repeats)}\\b[cd]`]],
    upstream,
  });
  await expect(rig.putRoute('slow', matching(20))).rejects.toThrow('too large');
  await rig.putRoute('slow', matching(5));
  expect((await rig.request(`/slow?a=${'ab'.repeat(12_000)}`)).status).toBe(500);

  const filtered = (id) => ({ uri: '/lua', filter_func: `function(vars) return vars.arg_id == "${id}" end`, upstream });
  await Promise.all(times(300, (id) => rig.putRoute(`lua${id}`, filtered(id))));
  const before = rig.cpuSeconds();
  for (let count = 0; count < 10; count++) await rig.request('/lua?id=none');
  expect(rig.cpuSeconds() - before).toBeLessThan(MAX_STALL_SECONDS);

  const plugins = { 'proxy-mirror': { host: `http://127.0.0.1:${rig.port}` } };
  await rig.putRoute('loop', { uri: '/loop', plugins, upstream });
  await rig.request('/loop');
  await expect.poll(() => rig.metric('sluice_mirrored_requests_total\\{outcome="looped"\\}')).toBe(1);
  await expect.poll(() => rig.metric('sluice_mirrored_requests_total\\{outcome="answered"\\}')).toBe(1);
  await rig.survived();
});

test('a 900 KB plugin config that 320 rules name is served', async () => {
  const config = { abort: { http_status: 200, body: 'x'.repeat(900_000) } };
  const rule = (index) => ({ name: `r${index}`, match: { paths: [`/page/${index}`] }, plugin_config_name: 'page' });
  const manifest = (kind, spec) =>
    JSON.stringify({ apiVersion: 'apisix.apache.org/v2', kind, metadata: { name: 'page' }, spec });
  const file = join(scratchFolder('manifests'), 'pages.yaml');
  const documents = [
    manifest('ApisixPluginConfig', { plugins: [{ name: 'fault-injection', enable: true, config }] }),
    manifest('ApisixRoute', { http: times(320, rule) }),
  ];
  writeFileSync(file, documents.join('\n---\n'));
  const rig = await startCapped({ args: ['-f', file] });
  for (const index of [0, 319]) expect((await rig.request(`/page/${index}`)).text).toHaveLength(900_000);
  await rig.survived();
});
