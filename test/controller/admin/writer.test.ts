import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { adminApi } from '../../../controller/admin/api/index.ts';
import { Catalogue } from '../../../controller/admin/catalogue.ts';
import { createAdminServer } from '../../../controller/admin/http/server.ts';
import { Keyring } from '../../../controller/admin/store/keyring.ts';
import { LmdbStore } from '../../../controller/admin/store/lmdb.ts';
import { Publisher } from '../../../controller/publish/publisher.ts';
import { serve } from '../../../dataplane/control/serve.ts';
import type { Push, Route } from '../../../dataplane/index.ts';
import { ADMIN_KEY, adminClient } from '../../support/admin.ts';
import { scratchFolder } from '../../support/scratch.ts';

const log = pino({ level: 'silent' });

/** The Admin API before a data plane that refuses a route named "refused", and that can be cut off. */
async function start(writeTimeoutMs?: number) {
  const catalogue = new Catalogue(new LmdbStore(scratchFolder().root), new Keyring(['sixteen-letters-1']), log);
  await catalogue.open();
  const publisher = new Publisher({ log, sources: [catalogue.name] });
  const dataPlane = { isDown: false, pushes: [] as Push[] };
  const push = async (given: Push) => {
    if (dataPlane.isDown) throw new Error('connection refused');
    dataPlane.pushes.push(given);
    const refused = given.changes.filter(({ value }) => (value as Route | undefined)?.name === 'refused');
    const refusals = refused.map(({ kind, id }) => ({ kind, id, reason: 'no room' }));
    return { outcome: 'live' as const, version: given.version, refusals };
  };
  publisher.setTargets(new Map([['pod-1', { push }]]));
  catalogue.attach(publisher);
  const endpoints = [adminApi(catalogue, writeTimeoutMs)];
  const keys = { admin: [ADMIN_KEY], viewer: [] };
  const server = await serve(
    createAdminServer({ keys, endpoints, log }),
    'a test',
    { host: '127.0.0.1', port: 0 },
    log,
  );
  onTestFinished(async () => {
    publisher.close();
    await server.close();
    await catalogue.close();
  });
  return { admin: adminClient(server.url), dataPlane, publisher };
}

test('undoes a write that the data plane refuses', async () => {
  const { admin, publisher } = await start();
  const { json: before } = await admin('PUT', '/routes/1', { uri: '/', name: 'good', plugins: {} });
  for (const id of [1, 2]) {
    const { status, json } = await admin('PUT', `/routes/${id}`, { uri: '/', name: 'refused', plugins: {} });
    expect([status, json.error_msg]).toEqual([400, 'the data plane refused this route: no room; the write was undone']);
  }
  expect((await admin('GET', '/routes')).json.list).toEqual([before]);
  expect(publisher.config.list().map(({ value }) => value?.name)).toEqual(['good']);
});

test('says that a write is stored but not live when no data plane answers', async () => {
  const { admin, dataPlane } = await start(400);
  dataPlane.isDown = true;
  const { status, json } = await admin('PUT', '/routes/1', { uri: '/', plugins: {} });
  expect(status).toBe(503);
  expect(json).toEqual({
    error_msg: 'the change is stored, but is not known to be live yet: pod-1: connection refused',
    stored: true,
  });
  expect((await admin('GET', '/routes/1')).status).toBe(200);
});

test('pushes only the object that a write changes', async () => {
  const { admin, dataPlane } = await start();
  for (const id of [1, 2, 3]) await admin('PUT', `/routes/${id}`, { uri: '/', plugins: {} });
  const sent = dataPlane.pushes.map(({ changes }) => changes.map(({ id }) => id)).filter((ids) => ids.length > 0);
  expect(sent).toEqual([['1'], ['2'], ['3']]);
});
