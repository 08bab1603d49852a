import { afterEach, expect, test, vi } from 'vitest';
import { HeldConfig } from '../../../dataplane/control/held-config.ts';
import { Receiver } from '../../../dataplane/control/receiver.ts';
import type { Change } from '../../../dataplane/model/model.ts';
import type { Push } from '../../../dataplane/model/push.ts';

const route = (id: string, uri = '/'): Change => ({ kind: 'routes', id, value: { id, uri } });

function setUp() {
  const held = new HeldConfig();
  const apply = vi.fn(async (_changes: Change[], _term: number) => []);
  const receiver = new Receiver(held, apply);
  const push = (fields: Partial<Push>) =>
    receiver.push({ format: 1, stream: 'one', term: 1, version: 1, changes: [], ...fields });
  return { held, apply, receiver, push };
}

afterEach(() => void vi.useRealTimers());

test('asks for a snapshot when it lacks the base', async () => {
  const { push, held } = setUp();
  const needsSnapshot = { outcome: 'needs-snapshot' };
  expect(await push({ base: 0, changes: [route('a')] })).toEqual(needsSnapshot);
  await push({});
  expect(await push({ base: 2, version: 3, changes: [route('a')] })).toEqual(needsSnapshot);
  expect(await push({ stream: 'two', base: 1, version: 2, changes: [route('a')] })).toEqual(needsSnapshot);
  expect(held.size).toBe(0);
});

test('passes on only what a snapshot changes', async () => {
  const { push, apply } = setUp();
  await push({ changes: [route('same'), route('edited'), route('gone')] });
  await push({ stream: 'two', changes: [route('same'), route('edited', '/new'), route('added')] });
  expect(apply).toHaveBeenLastCalledWith([{ kind: 'routes', id: 'gone' }, route('edited', '/new'), route('added')], 1);
});

test('repeated and overtaken pushes change nothing', async () => {
  const { push, held } = setUp();
  const pushes = [1, 2, 3].map((n) => ({ version: n, base: n - 1 || undefined, changes: [route('a', `/${n}`)] }));
  for (const next of pushes) await push(next);
  for (const late of pushes.toReversed()) expect(await push(late)).toMatchObject({ outcome: 'live', version: 3 });
  expect(held.snapshot()).toEqual([route('a', '/3')]);
});

test('refuses a lower term for good, and a replaced stream until its successor falls silent', async () => {
  vi.useFakeTimers();
  const { push } = setUp();
  await push({ stream: 'one' });
  await push({ stream: 'two' });
  expect(await push({ stream: 'one' })).toEqual({ outcome: 'deposed', term: 1 });
  vi.advanceTimersByTime(3000);
  expect(await push({ stream: 'zero', term: 0 })).toEqual({ outcome: 'deposed', term: 1 });
  expect(await push({ stream: 'one' })).toMatchObject({ outcome: 'live' });
});

test('takes one push at a time, and is live only once it is applied', async () => {
  const { push, apply, receiver } = setUp();
  let finish = () => {};
  apply.mockImplementationOnce(() => new Promise((resolve) => (finish = () => resolve([]))));
  const results = Promise.all([push({}), push({ base: 1, version: 2 })]);
  await new Promise(setImmediate);
  expect(apply).toHaveBeenCalledTimes(1);
  expect(receiver.version).toBeUndefined();
  finish();
  expect(await results).toMatchObject([{ version: 1 }, { version: 2 }]);
});

test('changes that failed to apply are not acknowledged until they have been', async () => {
  const { push, apply } = setUp();
  apply.mockRejectedValueOnce(new Error('no worker is running'));
  await expect(push({ changes: [route('a')] })).rejects.toThrow('no worker');
  expect(await push({ base: 1 })).toMatchObject({ outcome: 'live', version: 1 });
  expect(apply).toHaveBeenLastCalledWith([route('a')], 1);
});

test('refuses an unknown kind by name and serves the rest', async () => {
  const { push, apply } = setUp();
  const widget = { kind: 'widgets', id: 'w' } as unknown as Change;
  expect(await push({ changes: [{ ...widget, value: { id: 'w' } } as Change, route('a')] })).toMatchObject({
    refusals: [{ id: 'w', reason: expect.stringContaining('kind widgets') }],
  });
  expect(apply).toHaveBeenLastCalledWith([route('a')], 1);
  expect(await push({ base: 1, version: 2, changes: [widget] })).toMatchObject({ refusals: [] });
});
