import { expect, onTestFinished, test } from 'vitest';
import { Publisher } from '../../../controller/publish/publisher.ts';
import { EventRecorder } from '../../../controller/status/events.ts';
import { announceRefusals } from '../../../controller/status/refusal-events.ts';
import { errorAt } from '../../../controller/translate/conditions.ts';
import { recordingLog } from '../sources/kubernetes/recording-log.ts';
import { startScriptedApi } from '../sources/kubernetes/scripted-api.ts';

const ROUTE = { kind: 'HTTPRoute', namespace: 'shop', name: 'web' };

async function startRecorder() {
  const api = await startScriptedApi();
  const { log } = recordingLog();
  const get = ({ kind, ...metadata }) => (metadata.name === 'gone' ? undefined : { apiVersion: 'v1', kind, metadata });
  const events = new EventRecorder(api.client, { get }, log);
  onTestFinished(() => events.stop());
  async function nextEvent() {
    const call = await api.next();
    call.reply();
    return `${call.body.involvedObject.kind} ${call.body.reason} ${call.body.message}`;
  }
  return { api, events, log, nextEvent };
}

test('a problem is told once, and again after an outage until it is written', async () => {
  const { api, events, nextEvent } = await startRecorder();
  const [first, second] = [errorAt('A', 'spec.a', 'is bad'), errorAt('B', '', 'worse')];
  events.submit([{ ref: ROUTE, problems: [first] }]);
  (await api.next()).refuse(503);
  expect(await nextEvent()).toBe('HTTPRoute A spec.a: is bad');
  events.submit([{ ref: ROUTE, problems: [first, second] }]);
  expect(await nextEvent()).toBe('HTTPRoute B worse');
  expect(api.pending).toEqual([]);
});

test("a data plane's refusal reaches the resource that it came from, or else the Gateway", async () => {
  const { events, log, nextEvent } = await startRecorder();
  const publisher = new Publisher({ log, sources: ['all'] });
  onTestFinished(() => publisher.close());
  announceRefusals('shop/front', publisher, events);
  publisher.apply('all', [
    { kind: 'routes', id: 'r', value: { id: 'r', origin: { ...ROUTE, field: 'spec.rules[1]' } } },
    { kind: 'upstreams', id: 'u', value: { id: 'u', origin: { ...ROUTE, name: 'gone' } } },
  ]);
  publisher.markListed('all');
  const push = async ({ changes }) => ({
    outcome: 'live',
    refusals: changes.map(({ kind, id }) => ({ kind, id, reason: 'no' })),
  });
  publisher.setTargets(new Map([['pod', { push }]]));
  expect([await nextEvent(), await nextEvent()].sort()).toEqual([
    'Gateway DataPlaneRefused the data plane refused upstreams/u: no',
    'HTTPRoute DataPlaneRefused spec.rules[1]: the data plane of shop/front refused it: no',
  ]);
});
