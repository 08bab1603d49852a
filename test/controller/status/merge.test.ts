import { expect, test } from 'vitest';
import { mergeStatus } from '../../../controller/status/merge.ts';

const [THEN, NOW] = ['2020-01-01T00:00:00Z', '2030-01-01T00:00:00Z'];
const merge = (current, wanted, written?) => mergeStatus({ current, wanted, written, controllerName: 'us', now: NOW });
const condition = (type, fields = {}) => ({ type, status: 'True', reason: type, message: '', ...fields });
const stored = (type, fields = {}) => condition(type, { lastTransitionTime: THEN, ...fields });
const parent = (controllerName, name, ...conditions) => ({ controllerName, parentRef: { name }, conditions });

test('a transition time moves only with the status', () => {
  const wanted = [condition('Programmed', { status: 'False' }), condition('Accepted', { observedGeneration: 2 })];
  expect(merge({ conditions: [stored('Accepted'), stored('Programmed')] }, { conditions: wanted }).conditions).toEqual([
    stored('Accepted', { observedGeneration: 2 }),
    stored('Programmed', { status: 'False', lastTransitionTime: NOW }),
  ]);
});

test("others' conditions stay, and our outdated ones go", () => {
  const current = {
    parents: [parent('us', 'a', stored('example.com/Dns'), stored('PartiallyInvalid'), stored('Accepted'))],
  };
  expect(merge(current, { parents: [parent('us', 'a', condition('Accepted'))] })).toEqual({
    parents: [parent('us', 'a', stored('example.com/Dns'), stored('Accepted'))],
  });
});

test("the API server's defaults are no difference", () => {
  const parentRef = { group: 'gateway.networking.k8s.io', kind: 'Gateway', name: 'a' };
  const current = { parents: [{ ...parent('us', 'a', stored('Accepted')), parentRef }] };
  expect(
    merge(current, { parents: [parent('us', 'a', condition('Accepted', { observedGeneration: undefined }))] }),
  ).toBeUndefined();
});

test('signed entries are withdrawn without a memory of them, and the list stays', () => {
  const theirs = parent('them', 'a', stored('Accepted'));
  expect(merge({ parents: [parent('us', 'a', stored('Accepted')), theirs] }, undefined)).toEqual({ parents: [theirs] });
  expect(merge({ ancestors: [{ controllerName: 'us', ancestorRef: {}, conditions: [] }] }, undefined)).toEqual({
    ancestors: [],
  });
});

test('an object that was never ours is left alone', () => {
  const listeners = [{ name: 'http', conditions: [stored('Accepted')] }];
  expect(merge({ conditions: [stored('Accepted')], listeners, addresses: [] }, undefined)).toBeUndefined();
  expect(merge({}, undefined)).toBeUndefined();
  expect(merge({}, { parents: [] })).toBeUndefined();
});

test('unsigned fields are withdrawn only while they read as we wrote them', () => {
  const listeners = [{ name: 'http', conditions: [condition('Accepted')] }];
  const written = {
    conditions: [condition('Accepted'), condition('Programmed')],
    listeners,
    addresses: [{ value: '10.0.0.1' }],
  };
  const current = merge({}, written);
  expect(merge(current, written, written)).toBeUndefined();
  expect(merge(current, undefined, written)).toEqual({});

  const successor = { conditions: [stored('Accepted', { message: 'mine now' })], addresses: [{ value: '10.0.0.2' }] };
  expect(merge({ ...current, ...successor }, undefined, written)).toEqual(successor);
});

test("a status stays within its schema's limits", () => {
  const ancestor = (controllerName, index) => ({ controllerName, ancestorRef: { name: `g${index}` }, conditions: [] });
  const theirs = Array.from({ length: 15 }, (_, index) => ancestor('them', index));
  const merged = merge(
    { ancestors: theirs },
    {
      ancestors: [ancestor('us', 0), ancestor('us', 1)],
      conditions: [condition('Accepted', { message: 'é'.repeat(20_000) })],
    },
  );
  expect(merged.ancestors).toEqual([...theirs, ancestor('us', 0)]);
  expect(merged.conditions[0].message).toBe(`${'é'.repeat(16_382)}...`);
});
