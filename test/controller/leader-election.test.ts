import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Election } from '../../controller/leader-election.ts';
import { recordingLog } from './sources/kubernetes/recording-log.ts';
import { startScriptedApi } from './sources/kubernetes/scripted-api.ts';

function lease(holderIdentity, leaseDurationSeconds = 60) {
  return {
    metadata: { name: 'l', resourceVersion: '7', creationTimestamp: '2026-01-01T00:00:00Z' },
    spec: { holderIdentity, leaseDurationSeconds, leaseTransitions: 3, renewTime: '2000-01-01T00:00:00.000000Z' },
  };
}

async function campaign(durationMs) {
  const api = await startScriptedApi();
  const terms = [];
  const stop = new AbortController();
  const options = { namespace: 'n', name: 'l', identity: 'me', durationMs, ...recordingLog() };
  void new Election(api.client, options).run(async (_term, deposed) => {
    terms.push(deposed);
    await once(deposed, 'abort');
  }, stop.signal);
  onTestFinished(() => stop.abort());
  return { api, terms };
}

/** Goes round again when a busy machine lets a call time out. */
async function win(api, terms) {
  while (terms.length === 0) {
    const call = await vi.waitUntil(() => api.pending.shift() ?? terms.length > 0, { interval: 2, timeout: 15_000 });
    if (call.method === 'GET') call.reply(lease('me'));
    if (call.method !== 'PUT') continue;
    expect(call.body).toMatchObject({ metadata: { resourceVersion: '7' }, spec: { leaseTransitions: 4 } });
    call.reply(call.body);
  }
}

test("another's Lease is taken only once it was seen unchanged for its duration, whatever its clock says", async () => {
  const { api } = await campaign(3000);
  const began = performance.now();
  let call = await api.next();
  for (; call.method === 'GET'; call = await api.next()) call.reply(lease('other', 1));
  expect(performance.now() - began).toBeGreaterThanOrEqual(1000);
  expect(call.body.spec.holderIdentity).toBe('me');
});

test('a lost race leads nothing', async () => {
  const { api, terms } = await campaign(60_000);
  (await api.next()).reply(lease(undefined));
  (await api.next()).refuse(409);
  expect((await api.next()).method).toBe('GET');
  expect(terms).toEqual([]);
});

test('a leader steps down when the API server falls silent', async () => {
  const { api, terms } = await campaign(900);
  await win(api, terms);
  await expect.poll(() => terms[0].aborted).toBe(true);
});

test('a leader that finds another in the Lease does not write to it', async () => {
  const { api, terms } = await campaign(4000);
  await win(api, terms);
  (await api.next()).reply(lease('other'));
  expect((await api.next()).method).toBe('GET');
  expect(terms[0].aborted).toBe(true);
});
