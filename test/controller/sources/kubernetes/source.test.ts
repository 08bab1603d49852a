import { expect, onTestFinished, test } from 'vitest';
import { KINDS } from '../../../../controller/kinds.ts';
import { KubernetesSource } from '../../../../controller/sources/kubernetes/source.ts';
import { recordingLog } from './recording-log.ts';
import { startScriptedApi } from './scripted-api.ts';

const object = (name, resourceVersion, fields = {}) => ({
  metadata: { namespace: 'shop', name, uid: name, resourceVersion },
  ...fields,
});

async function watch(kind, tuning = {}, uses = undefined) {
  const api = await startScriptedApi();
  const { log, lines } = recordingLog();
  const source = new KubernetesSource(api.client, {
    log,
    kinds: KINDS.filter((info) => info.kind === kind),
    tuning: { firstMs: 1, longestMs: 4, absentPollMs: 1, ...tuning },
  });
  const events = [];
  const state = { listed: false };
  void source.start((batch) => events.push(...batch), uses).then(() => (state.listed = true));
  onTestFinished(() => source.stop());
  const seen = () => events.map(({ ref, resource }) => `${resource ? 'put' : 'delete'} ${ref.name}`);
  return { ...api, source, events, seen, lines, state };
}

async function watchListed(kind, items, tuning = {}, uses = undefined) {
  const watched = await watch(kind, tuning, uses);
  (await watched.next()).list('10', items);
  return { ...watched, stream: await watched.next() };
}

test('a paged list is given out whole, and begun again when its token expires', async () => {
  const { next, seen, state, events } = await watch('Service');
  (await next()).list('5', [object('gone', '1')], 'old');
  (await next()).refuse(410);
  (await next()).list('10', [object('a', '1')], 'more');
  const second = await next();
  expect([second.query.continue, state.listed, seen()]).toEqual(['more', false, []]);
  second.list('10', [object('b', '2')]);

  expect((await next()).query).toMatchObject({ watch: 'true', resourceVersion: '10', allowWatchBookmarks: 'true' });
  expect([state.listed, seen()]).toEqual([true, ['put a', 'put b']]);
  expect(events[0].resource).toMatchObject({ apiVersion: 'v1', kind: 'Service' });
});

test('a watch dropped within an event resumes from the last bookmark', async () => {
  const { stream, next, seen } = await watchListed('Service', []);
  stream.emit('BOOKMARK', { metadata: { resourceVersion: '42' } });
  stream.emit('ADDED', object('a', '43'));
  stream.emit('BOOKMARK', { metadata: { resourceVersion: '50' } });
  stream.response.write('{"type":"ADDED","obj', () => stream.response.socket.end());
  expect((await next()).query).toMatchObject({ watch: 'true', resourceVersion: '50' });
  expect(seen()).toEqual(['put a']);
});

test('an event split within a character is read whole', async () => {
  const { stream, events, seen } = await watchListed('Service', []);
  const line = (name) => `${JSON.stringify({ type: 'ADDED', object: object(name, '11', { spec: 'é' }) })}\n`;
  const bytes = Buffer.from(line('a') + line('b'));
  stream.response.write(bytes.subarray(0, -5));
  await expect.poll(seen).toEqual(['put a']);
  stream.response.write(bytes.subarray(-5));
  await expect.poll(() => events[1]?.resource.spec).toBe('é');
});

test('a silent watch is opened anew', async () => {
  const { stream, next } = await watchListed('Service', [], { silenceMs: 50 });
  stream.response.flushHeaders();
  expect((await next()).query).toMatchObject({ watch: 'true', resourceVersion: '10' });
});

test('after 410 Gone, a new list brings what changed and what was deleted', async () => {
  const { stream, next, seen, lines } = await watchListed('Service', [
    object('same', '1'),
    object('edited', '2'),
    object('gone', '3'),
  ]);
  stream.emit('ERROR', { code: 410, message: 'too old' });
  (await next()).list('20', [object('same', '1'), object('edited', '12', { spec: {} })]);
  expect((await next()).query.resourceVersion).toBe('20');
  expect(seen().slice(3)).toEqual(['put edited', 'delete gone']);
  expect(lines).toEqual([]);
});

test('an outage is two log lines, and nothing is forgotten during it', async () => {
  const { stream, next, seen, lines, source } = await watchListed('Service', [object('a', '1')]);
  stream.response.destroy();
  for (let attempt = 0; attempt < 3; attempt++) (await next()).refuse(503);
  expect(source.summary().get('Service')).toEqual({ objects: 1, watching: false });
  (await next()).list('20', [object('a', '1')]);
  (await next()).response.flushHeaders();
  await expect
    .poll(() => lines)
    .toEqual([expect.stringContaining('is unavailable'), expect.stringContaining('is back')]);
  expect(seen()).toEqual(['put a']);
});

test('throttling is no outage, and is logged only when it lasts', async () => {
  const { stream, next, lines } = await watchListed('Service', [], { longestMs: 60_000 });
  stream.refuse(429, 'busy');
  const second = await next();
  expect([second.query.resourceVersion, lines]).toEqual(['10', []]);
  second.refuse(429, 'busy');
  for (let attempt = 0; attempt < 5; attempt++) (await next()).refuse(429, 'busy');
  await next();
  expect(lines).toEqual(['cannot read Service, retrying: busy']);
});

test('a forbidden kind is named once and does not count as listed', async () => {
  const { next, lines, state } = await watch('Secret');
  for (let attempt = 0; attempt < 3; attempt++) (await next()).refuse(403, 'secrets is forbidden');
  await next();
  expect([state.listed, lines]).toEqual([false, ['cannot read Secret, retrying: secrets is forbidden']]);
});

test('a missing CRD is one line, and is read at its served version once it appears', async () => {
  const { next, lines, state, events } = await watch('ReferenceGrant');
  for (let attempt = 0; attempt < 5; attempt++) (await next()).refuse(404);
  expect([state.listed, lines]).toEqual([true, [expect.stringContaining('ReferenceGrant is not installed')]]);
  const discovery = await next();
  expect(discovery.path).toBe('/apis/gateway.networking.k8s.io/v1beta1');
  discovery.reply({ resources: [{ name: 'referencegrants' }] });
  (await next()).refuse(404);
  (await next()).list('10', [object('a', '1')]);
  expect((await next()).path).toBe('/apis/gateway.networking.k8s.io/v1beta1/referencegrants');
  expect(events[0].resource.apiVersion).toBe('gateway.networking.k8s.io/v1beta1');
});

test('objects outlive a passing 404, but not a lasting one', async () => {
  const { stream, next, seen } = await watchListed('ApisixRoute', [object('a', '1')]);
  stream.refuse(404);
  (await next()).refuse(404);
  (await next()).refuse(404);
  const third = await next();
  expect(seen()).toEqual(['put a']);
  third.refuse(404);
  await expect.poll(seen).toEqual(['put a', 'delete a']);
});

test.each([
  ['HTTPRoute', ['put a', 'delete b']],
  ['Pod', ['put a', 'delete b']],
  ['Service', ['put a', 'put a', 'delete b']],
])('a change of status alone on a %s', async (kind, expected) => {
  const { stream, seen, source } = await watchListed(kind, [object('b', '2'), object('a', '1')]);
  const observed = [];
  source.observe(({ name }) => observed.push(name));
  stream.emit('MODIFIED', object('a', '11', { status: { changed: true } }));
  stream.emit('DELETED', object('b', '12'));
  await expect.poll(() => seen().slice(1)).toEqual(expected);
  expect(observed).toEqual(['a', 'b']);
  expect(source.get({ kind, namespace: 'shop', name: 'a' }).metadata.resourceVersion).toBe('11');
});

test('a restored object that has the resourceVersion of a different one is still a change', async () => {
  const { stream, next, events } = await watchListed('Service', [object('a', '7', { spec: 'lost' })]);
  stream.emit('ERROR', { code: 504, message: 'Too large resource version' });
  (await next()).list('8', [object('a', '7', { spec: 'restored' })]);
  await expect.poll(() => events.at(-1).resource.spec).toBe('restored');
});

test('Retry-After is waited for, in a header and in a watch', async () => {
  const { stream, next } = await watchListed('Service', []);
  const began = performance.now();
  stream.response.writeHead(429, { 'retry-after': '1' }).end('{}');
  (await next()).emit('ERROR', { code: 429, message: 'busy', details: { retryAfterSeconds: 1 } });
  await next();
  expect(performance.now() - began).toBeGreaterThanOrEqual(1990);
});

test('a Secret is held only while it is used, and fetched when it comes into use', async () => {
  const used = new Set(['a']);
  const secret = (name, version) => object(name, version, { data: { version } });
  const ref = (name) => ({ kind: 'Secret', namespace: 'shop', name });
  const { stream, next, seen, source } = await watchListed(
    'Secret',
    [secret('a', '1'), secret('b', '2')],
    { releaseEveryMs: 5 },
    ({ name }) => used.has(name),
  );
  stream.emit('MODIFIED', secret('b', '11'));
  stream.emit('MODIFIED', secret('a', '12'));
  await expect.poll(seen).toEqual(['put a', 'put a']);
  expect([source.get(ref('b')), source.load([ref('a'), ref('none')])]).toEqual([undefined, undefined]);

  used.add('b');
  const loaded = source.load([ref('b')]);
  (await next()).refuse(500);
  const retry = await next();
  expect(retry.query.fieldSelector).toMatch(/^metadata.name=b,type!=/);
  retry.list('12', [secret('b', '11')]);
  await loaded;
  expect(source.get(ref('b')).data).toEqual({ version: '11' });

  used.delete('a');
  await expect.poll(() => seen().slice(2)).toEqual(['put b', 'delete a']);
  expect(source.summary().get('Secret').objects).toBe(1);
});

test('a fetched Secret does not replace a newer one that the watch brought meanwhile', async () => {
  let isUsed = false;
  const { stream, next, source, seen } = await watchListed('Secret', [object('a', '1')], {}, () => isUsed);
  const ref = { kind: 'Secret', namespace: 'shop', name: 'a' };
  isUsed = true;
  const loaded = source.load([ref]);
  const fetching = await next();
  stream.emit('MODIFIED', object('a', '11'));
  await expect.poll(seen).toEqual(['put a']);
  fetching.list('10', [object('a', '1')]);
  await loaded;
  expect(source.get(ref).metadata.resourceVersion).toBe('11');
});

test('a namespace that is missing or wholly forbidden holds up no other, and is given out only whole', async () => {
  const api = await startScriptedApi();
  const source = new KubernetesSource(api.client, {
    ...recordingLog(),
    namespaces: ['shop', 'gone', 'locked'],
    kinds: KINDS.filter(({ kind }) => kind === 'Service' || kind === 'Ingress'),
    tuning: { firstMs: 1, longestMs: 4, forbiddenGraceMs: 1 },
  });
  const allowed = new Set(['shop/services', 'shop/ingresses']);
  const asked = new Set();
  const answering = setInterval(() => {
    for (const { path, query, list, refuse } of api.pending.splice(0)) {
      const [, namespace, plural] = /namespaces\/(\w+)\/(\w+)/.exec(path) ?? [];
      asked.add(`${namespace}/${plural}${query.watch ? ' watch' : ''}`);
      if (query.watch) continue;
      if (!namespace) list('1', [{ metadata: { name: 'shop' } }, { metadata: { name: 'locked' } }]);
      else if (allowed.has(`${namespace}/${plural}`)) list('1', [{ metadata: { namespace, name: plural } }]);
      else refuse(403);
    }
  }, 1);
  onTestFinished(() => (clearInterval(answering), source.stop()));
  const seen = [];
  await source.start((events) => seen.push(...events.map(({ ref }) => `${ref.namespace}/${ref.name}`)));
  expect([seen, [...asked].join()]).toEqual([['shop/services', 'shop/ingresses'], expect.not.stringContaining('gone')]);

  allowed.add('locked/ingresses');
  await expect.poll(() => asked).toContain('locked/ingresses watch');
  expect(seen).toHaveLength(2);
  allowed.add('locked/services');
  await expect.poll(() => seen.slice(2)).toEqual(['locked/services', 'locked/ingresses']);
});
