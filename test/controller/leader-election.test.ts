import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { Election } from '../../controller/leader-election.ts';
import { recordingLog } from './sources/kubernetes/recording-log.ts';
import { startScriptedApi } from './sources/kubernetes/scripted-api.ts';

function lease(holderIdentity, leaseDurationSeconds = 60) {
  return {
    metadata: { name: 'l', resourceVersion: '7', creationTimestamp: '2026-01-01T00:00:00Z' },
    spec: { holderIdentity, leaseDurationSeconds, leaseTransitions: 3, renewTime: '2000-01-01T00:00:00.000000Z' },
  };
}

async function campaign() {
  const api = await startScriptedApi();
  const terms = [];
  const stop = new AbortController();
  const options = { namespace: 'n', name: 'l', identity: 'me', durationMs: 900, ...recordingLog() };
  void new Election(api.client, options).run(async (_term, deposed) => {
    terms.push(deposed);
    await once(deposed, 'abort');
  }, stop.signal);
  onTestFinished(() => stop.abort());
  return { api, terms };
}

async function win(api, terms) {
  (await api.next()).reply(lease('me'));
  const write = await api.next();
  expect(write.body).toMatchObject({ metadata: { resourceVersion: '7' }, spec: { leaseTransitions: 4 } });
  write.reply(write.body);
  await expect.poll(() => terms, { interval: 2 }).toHaveLength(1);
}

test("another's Lease is taken only once it was seen unchanged for its duration, whatever its clock says", async () => {
  const { api } = await campaign();
  const began = performance.now();
  let call = await api.next();
  for (; call.method === 'GET'; call = await api.next()) call.reply(lease('other', 1));
  expect(performance.now() - began).toBeGreaterThanOrEqual(1000);
  expect(call.body.spec.holderIdentity).toBe('me');
});

test('a lost race leads nothing', async () => {
  const { api, terms } = await campaign();
  (await api.next()).reply(lease(undefined));
  (await api.next()).refuse(409);
  expect((await api.next()).method).toBe('GET');
  expect(terms).toEqual([]);
});

test('a leader steps down when the API server falls silent', async () => {
  const { api, terms } = await campaign();
  await win(api, terms);
  await expect.poll(() => terms[0].aborted).toBe(true);
});

test('a leader that finds another in the Lease does not write to it', async () => {
  const { api, terms } = await campaign();
  await win(api, terms);
  (await api.next()).reply(lease('other'));
  expect((await api.next()).method).toBe('GET');
  expect(terms[0].aborted).toBe(true);
});
