import { expect, test } from 'vitest';
import { fakeExchange } from '../../../support/exchange.ts';
import { consumer, owners, put, remove, route, startRuntime } from './rig.ts';

const key = (value) => ({ 'probe-auth': { key: value } });

function start(...changes) {
  const rig = startRuntime([...changes, route('r', { plugins: { 'probe-auth': {}, 'probe-a': {} } })]);
  const { context } = rig.probes.find((probe) => probe.context.scope === 'routes/r/probe-auth');
  return { ...rig, context, chainOf: (username) => rig.match('r').chainFor(context.consumer(username)) };
}

test('a consumer wins over its group, and that over the route; rewrite holds only what they add', () => {
  const { chainOf } = start(
    consumer('ann', { group_id: 'g', plugins: { ...key('k'), 'probe-b': {} } }),
    consumer('bob', { plugins: key('l') }),
    put('consumer_groups', 'g', { plugins: { 'probe-a': {}, 'probe-b': {} } }),
  );
  expect(owners(chainOf('ann').access)).toEqual([
    'probe-auth@routes/r',
    'probe-a@consumer_groups/g',
    'probe-b@consumers/ann',
  ]);
  expect(owners(chainOf('ann').rewrite)).toEqual(['probe-b@consumers/ann']);
  expect(owners(chainOf('bob').access)).toEqual(['probe-auth@routes/r', 'probe-a@routes/r']);
  expect(chainOf('bob').rewrite).toEqual([]);
});

test('a chain is cached until its consumer or group changes', () => {
  const { chainOf, apply } = start(consumer('ann', { group_id: 1 }), put('consumer_groups', '1', { plugins: {} }));
  const first = chainOf('ann');
  apply(consumer('bob'));
  expect(chainOf('ann')).toBe(first);
  apply(put('consumer_groups', '1', { plugins: { 'probe-b': {} } }));
  expect(owners(chainOf('ann').rewrite)).toEqual(['probe-b@consumer_groups/1']);
  apply(consumer('ann'));
  expect(chainOf('ann').rewrite).toEqual([]);
});

test('a consumer deleted in mid-request still has its plugins run', () => {
  const { context, match, apply } = start(consumer('ann', { plugins: { 'probe-b': {} } }));
  const identity = context.consumer('ann');
  apply(remove('consumers', 'ann'));
  expect(context.consumer('ann')).toBeUndefined();
  expect(owners(match('r').chainFor(identity).rewrite)).toEqual(['probe-b@consumers/ann']);
});

test.each([
  [{ group_id: 'g' }, 'consumer_groups/g does not exist'],
  [{ plugins: { nonesuch: {} } }, 'plugins.nonesuch: '],
])('a consumer with %j gets 500', (fields, reason) => {
  const { chainOf, refusals } = start(consumer('ann', fields), consumer('bob'));
  expect(chainOf('ann').rewrite[0].run(fakeExchange({})).status).toBe(500);
  expect(chainOf('bob').rewrite).toEqual([]);
  expect(refusals()).toEqual([expect.stringContaining(`consumers/ann: ${reason}`)]);
});

test('credentials follow their consumer', () => {
  const { context, apply, refusals, logged } = start(
    put('credentials', 'c', { consumer_id: 'ann', plugins: key('second') }),
    consumer('ann', { plugins: key('first') }),
  );
  expect(context.credential('first')).toMatchObject({ config: { key: 'first' }, identity: { credential: undefined } });
  expect(logged).toEqual([]);
  apply(consumer('ann', { desc: 'new' }));
  expect(context.credential('first')).toBeUndefined();
  expect(context.credential('second').identity).toMatchObject({ consumer: { desc: 'new' }, credential: { id: 'c' } });
  apply(remove('consumers', 'ann'));
  expect(context.credential('second')).toBeUndefined();
  expect(refusals()).toEqual(['credentials/c: consumers/ann does not exist']);
});

test('the older consumer keeps a contested key, until it lets go', () => {
  const { context, apply, refusals } = start(
    consumer('ann', { plugins: key('k'), create_time: 2 }),
    consumer('bob', { plugins: key('k'), create_time: 1 }),
  );
  expect(context.credential('k').identity.consumer.id).toBe('bob');
  expect(refusals()).toEqual(['consumers/ann: plugins.probe-auth: consumer bob already has this credential']);
  apply(remove('consumers', 'bob'));
  expect([context.credential('k').identity.consumer.id, refusals()]).toEqual(['ann', []]);
});

test('a disabled or invalid credential admits nobody', () => {
  const { context, refusals } = start(
    consumer('ann', { plugins: { 'probe-auth': { key: 'k', _meta: { disable: true } } } }),
    consumer('bob', { plugins: { 'probe-auth': {} } }),
  );
  expect(context.credential('k')).toBeUndefined();
  expect(refusals()).toEqual([expect.stringMatching(/^consumers\/bob: plugins\.probe-auth.*key/)]);
});
