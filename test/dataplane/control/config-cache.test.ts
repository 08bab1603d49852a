import { appendFileSync, readFileSync, rmSync, statSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { ConfigCache } from '../../../dataplane/control/config-cache.ts';
import { HeldConfig } from '../../../dataplane/control/held-config.ts';
import { startDataPlaneHost } from '../../../dataplane/control/host.ts';
import { DEFAULT_SETTINGS } from '../../../dataplane/model/settings.ts';
import { recordingLog } from '../../controller/sources/kubernetes/recording-log.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { put, routeTo } from '../../support/gateway.ts';
import { scratchFolder } from '../../support/scratch.ts';

const route = (id, desc = '') => put('routes', { id, uri: '/', desc });

function openCache() {
  const file = scratchFolder().path('config');
  const held = new HeldConfig();
  const { log, lines } = recordingLog();
  const cache = new ConfigCache(file, () => held.snapshot(), log);
  async function record(...changes) {
    cache.record(held.update(changes), 1);
    await cache.flush();
  }
  async function restored() {
    const next = new HeldConfig();
    next.replace((await cache.load())?.changes ?? []);
    return next.snapshot();
  }
  return { file, lines, record, restored };
}

test('a restarted data plane serves its last config, and still refuses a deposed leader', async () => {
  const configCache = scratchFolder().path('config');
  const start = async () => {
    const host = await startDataPlaneHost({ settings: DEFAULT_SETTINGS, workers: 1, configCache, ...recordingLog() });
    onTestFinished(() => host.stop());
    return host;
  };
  const listener = put('listeners', { id: 'http', protocol: 'HTTP', address: '127.0.0.1', port: 0 });
  const push = { format: 1, stream: 's', term: 5 };
  const first = await start();
  expect(first.whyUnready()).toBe('waiting for config');
  await first.push({ ...push, version: 1, changes: [listener] });
  await first.push({ ...push, version: 2, base: 1, changes: [routeTo((await startBackend()).address)] });
  await first.stop();

  const second = await start();
  expect(second.whyUnready()).toBeUndefined();
  expect((await request(`http://127.0.0.1:${await second.askOne('portOf', 'http')}/`)).status).toBe(200);
  expect(await second.push({ ...push, term: 4, version: 9, changes: [] })).toEqual({ outcome: 'deposed', term: 5 });
  expect(await second.push({ ...push, version: 2, base: 2, changes: [] })).toEqual({ outcome: 'needs-snapshot' });
  expect(statSync(configCache).mode & 0o777).toBe(0o600);
});

test('a delta is appended, a heartbeat writes nothing, and the file does not grow without end', async () => {
  const { file, record, restored } = openCache();
  await record(route('a'), route('b'));
  await record({ kind: 'routes', id: 'a' });
  await record();
  expect(readFileSync(file, 'utf8').trim().split('\n')).toHaveLength(2);
  expect(await restored()).toEqual([route('b')]);

  for (let round = 0; round < 50; round++) await record(route('b', `${round}`.padEnd(50_000)));
  expect(statSync(file).size).toBeLessThan(500_000);
  expect(await restored()).toEqual([route('b', '49'.padEnd(50_000))]);
});

test('a line that was cut short is left out, and a damaged file restores nothing and is not quoted', async () => {
  const { file, lines, record, restored } = openCache();
  await record(route('a'));
  appendFileSync(file, '{"changes":[{"key":"private');
  expect(await restored()).toEqual([route('a')]);
  appendFileSync(file, '\n');
  expect(await restored()).toEqual([]);
  expect(lines).toEqual([`cannot restore the config from ${file}: the body is not JSON`]);
});

test('a delta never passes for the whole config when the file was removed', async () => {
  const { file, record, restored } = openCache();
  await record(route('a'));
  rmSync(file);
  await record(route('b'));
  expect(await restored()).toEqual([]);
  await record(route('c'));
  expect(await restored()).toEqual([route('a'), route('b'), route('c')]);
});
