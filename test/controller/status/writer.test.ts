import { expect, onTestFinished, test } from 'vitest';
import { StatusWriter } from '../../../controller/status/writer.ts';
import { recordingLog } from '../sources/kubernetes/recording-log.ts';
import { startScriptedApi } from '../sources/kubernetes/scripted-api.ts';

const refOf = (name) => ({ kind: 'PluginConfig', namespace: 'shop', name });
const report = (name, reason = 'Accepted', observedGeneration = 1) => ({
  ref: refOf(name),
  status: { conditions: [{ type: 'Accepted', status: 'True', reason, message: '', observedGeneration }] },
});
const statusOf = (call) => call.body[1].value;
const reasonOf = (call) => statusOf(call).conditions[0].reason;

async function setUp(...names) {
  const api = await startScriptedApi();
  const { log, lines } = recordingLog();
  const objects = new Map();
  let observer;
  const put = (name, metadata = {}, status?) => {
    objects.set(name, {
      apiVersion: 'apisix.apache.org/v1alpha1',
      kind: 'PluginConfig',
      metadata: { namespace: 'shop', name, uid: name, generation: 1, resourceVersion: '1', ...metadata },
      status,
    });
    observer?.(refOf(name));
    return objects.get(name);
  };
  for (const name of names) put(name);
  const cache = { get: ({ name }) => objects.get(name), observe: (given) => (observer = given) };
  const writer = new StatusWriter(api.client, cache, {
    controllerName: 'us',
    log,
    concurrency: 2,
    backoff: { firstMs: 1, longestMs: 4 },
  });
  onTestFinished(() => writer.disable());
  writer.enable();
  const expectQuiet = async () => {
    await expect.poll(() => writer.backlog).toBe(0);
    expect(api.pending).toEqual([]);
  };
  return { ...api, writer, put, lines, expectQuiet };
}

test('a status is written once, and again when someone overwrites it', async () => {
  const { writer, next, put, expectQuiet } = await setUp('a');
  writer.submit([report('a')]);
  const first = await next();
  expect([first.method, first.path]).toEqual([
    'PATCH',
    '/apis/apisix.apache.org/v1alpha1/namespaces/shop/pluginconfigs/a/status',
  ]);
  first.reply();
  put('a', { resourceVersion: '2' }, statusOf(first));
  writer.submit([report('a')]);
  await expectQuiet();

  put('a', { resourceVersion: '3' }, {});
  const repair = await next();
  expect([repair.body[0].value, reasonOf(repair)]).toEqual(['3', 'Accepted']);
});

test('few writes run at once, and only the latest report follows one under way', async () => {
  const { writer, next, expectQuiet } = await setUp('a', 'b', 'c');
  writer.submit([report('a'), report('b'), report('c', 'Overtaken')]);
  const running = [await next(), await next()];
  writer.submit([report('a', 'Overtaken')]);
  writer.submit([report('a', 'Latest'), report('c', 'Latest')]);
  for (const call of running) call.reply();
  const following = [await next(), await next()];
  expect(following.map(reasonOf)).toEqual(['Latest', 'Latest']);
  for (const call of following) call.reply();
  await expectQuiet();
});

test('a failure is retried, and logged once', async () => {
  const { writer, next, lines, expectQuiet } = await setUp('a');
  writer.submit([report('a')]);
  for (let attempt = 0; attempt < 3; attempt++) (await next()).refuse(403, 'not allowed');
  (await next()).reply();
  await expectQuiet();
  expect(lines).toEqual(['cannot write the status of PluginConfig/shop/a: not allowed']);
});

test('a deleted object is no failure, but a CRD without status is named', async () => {
  const { writer, next, put, lines, expectQuiet } = await setUp('a');
  writer.submit([report('a')]);
  (await next()).refuse(404);
  (await next()).refuse(404);
  await expectQuiet();
  expect(lines).toEqual([]);

  const object = put('b');
  writer.submit([report('b')]);
  (await next()).refuse(404);
  (await next()).reply(object);
  await expectQuiet();
  expect(lines).toEqual([expect.stringContaining('its CRD has no status')]);
});

test.each([[{ generation: 2 }], [{ uid: 'recreated' }]])(
  'an object with %j gets no earlier status',
  async (metadata) => {
    const { writer, next, put, expectQuiet } = await setUp('a');
    writer.submit([report('a')]);
    (await next()).reply();
    const { generation } = put('a', metadata).metadata;
    await expectQuiet();
    writer.submit([report('a', 'Fresh', generation)]);
    expect(reasonOf(await next())).toBe('Fresh');
  },
);

test('nothing is written while it is off, and the latest is once it is on', async () => {
  const { writer, next, expectQuiet } = await setUp('a');
  await writer.disable();
  writer.submit([report('a'), report('a', 'Latest')]);
  await expectQuiet();
  writer.enable();
  expect(reasonOf(await next())).toBe('Latest');
});
