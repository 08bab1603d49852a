import fc from 'fast-check';
import { pino } from 'pino';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { Publisher } from '../../../controller/publish/publisher.ts';
import { HeldConfig } from '../../../dataplane/control/held-config.ts';
import { Receiver } from '../../../dataplane/control/receiver.ts';
import type { Change } from '../../../dataplane/model/model.ts';
import type { Push } from '../../../dataplane/model/push.ts';
import { seeded } from '../../support/seeded.ts';

const route = (id: string, uri = '/'): Change => ({ kind: 'routes', id, value: { id, uri } });
const deletion = (id: string): Change => ({ kind: 'routes', id });
const byId = (changes: Change[]) => changes.toSorted((a, b) => a.id.localeCompare(b.id));
const pass = (milliseconds = 5) => vi.advanceTimersByTimeAsync(milliseconds);

/** A real receiver behind a network that can fail. */
class Pod {
  network: 'up' | 'down' | 'loses-answers' | 'hangs' = 'up';
  pushes: Push[] = [];
  held = new HeldConfig();
  receiver = new Receiver(this.held, async () => []);
  release = () => {};
  close = vi.fn();

  restart() {
    this.held = new HeldConfig();
    this.receiver = new Receiver(this.held, async () => []);
  }

  async push(push: Push) {
    this.pushes.push(push);
    if (this.network === 'down') throw new Error('connection refused');
    if (this.network === 'hangs') await new Promise<void>((resolve) => (this.release = resolve));
    const result = await this.receiver.push(push);
    if (this.network === 'loses-answers') throw new Error('connection reset');
    return result;
  }
}

function publishTo(pods: Record<string, Pod>, { sources = ['files'], listed = sources, term = 0, ...rest } = {}) {
  const publisher = new Publisher({ log: pino({ level: 'silent' }), sources, term, ...rest });
  onTestFinished(() => publisher.close());
  publisher.setTargets(new Map(Object.entries(pods)));
  for (const source of listed) publisher.markListed(source);
  return publisher;
}

function watch(promise: Promise<void>) {
  const state = { done: false };
  promise.then(
    () => (state.done = true),
    () => {},
  );
  return state;
}

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('pushes nothing until every source is listed, then a snapshot, then deltas', async () => {
  const pod = new Pod();
  const publisher = publishTo({ pod }, { sources: ['files', 'admin'], listed: ['files'] });
  publisher.apply('files', [route('a'), route('b')]);
  await pass(5000);
  expect(pod.pushes).toEqual([]);

  publisher.markListed('admin');
  await pass();
  publisher.apply('admin', [route('c')]);
  await pass();
  expect(pod.pushes).toMatchObject([
    { version: 1, base: undefined, changes: [route('a'), route('b')] },
    { version: 2, base: 1, changes: [route('c')] },
  ]);
});

test("one source never deletes another's object, and the first source wins a shared id", async () => {
  const pod = new Pod();
  const publisher = publishTo({ pod }, { sources: ['files', 'admin'] });
  publisher.apply('files', [route('a', '/files'), route('b')]);
  await pass();
  expect(publisher.apply('admin', [route('a', '/admin'), deletion('b')])).toBe(1);
  expect(publisher.config.list()).toEqual([route('a', '/files'), route('b')]);
  expect(publisher.config.get('routes', 'a', 'admin')?.uri).toBe('/admin');

  publisher.apply('files', [deletion('a')]);
  await pass();
  expect(pod.held.snapshot()).toEqual([route('a', '/admin'), route('b')]);
});

test('coalesces the changes made while a push is in flight', async () => {
  const pod = new Pod();
  const publisher = publishTo({ pod });
  pod.network = 'hangs';
  await pass();
  for (const uri of ['/1', '/2', '/3']) {
    publisher.apply('files', [route('a', uri)]);
    await pass();
  }
  pod.network = 'up';
  pod.release();
  await pass();
  expect(pod.pushes.slice(1)).toMatchObject([{ base: 0, version: 3, changes: [route('a', '/3')] }]);
});

test('a restarted data plane has its config again within a heartbeat', async () => {
  const pod = new Pod();
  publishTo({ pod }).apply('files', [route('a')]);
  await pass();
  pod.restart();
  await pass(1010);
  expect(pod.held.snapshot()).toEqual([route('a')]);
});

test('waits for a slow target, but not for a hung or an unreachable one', async () => {
  const [fast, hung, dead] = [new Pod(), new Pod(), new Pod()];
  hung.network = 'hangs';
  dead.network = 'down';
  const publisher = publishTo({ fast, hung, dead });
  const first = watch(publisher.acknowledged(publisher.apply('files', [route('a')])));
  await pass(1900);
  expect(fast.held.size).toBe(1);
  expect(first.done).toBe(false);
  await pass(200);
  expect(first.done).toBe(true);

  const second = watch(publisher.acknowledged(publisher.apply('files', [route('b')])));
  await pass();
  expect(second.done).toBe(true);
  expect(Object.fromEntries(publisher.targets())).toMatchObject({
    fast: { version: 2, error: undefined },
    hung: { version: undefined, error: 'no answer within 2000 ms' },
    dead: { version: undefined, error: 'connection refused' },
  });
});

test('acknowledges nothing while no target is live, and retries cheaply with back-off', async () => {
  const pod = new Pod();
  pod.network = 'down';
  const publisher = publishTo({ pod });
  const waiting = watch(publisher.acknowledged(publisher.apply('files', [route('a')])));
  await pass(10_000);
  expect(waiting.done).toBe(false);
  expect(pod.pushes.length).toBeLessThan(16);
  expect(pod.pushes.slice(1).flatMap(({ changes }) => changes)).toEqual([]);

  pod.network = 'up';
  await pass(1010);
  expect(waiting.done).toBe(true);
});

test('a wait ends with an error when it is aborted or the publisher closes', async () => {
  const publisher = publishTo({});
  const abort = new AbortController();
  const [aborted, closed] = [publisher.acknowledged(1, abort.signal), publisher.acknowledged(1)];
  abort.abort(new Error('too slow'));
  publisher.close();
  await expect(aborted).rejects.toThrow('too slow');
  await expect(closed).rejects.toThrow('publishing stopped before version 1 was live');
});

test('a deposed publisher says so and leaves the config alone', async () => {
  const pod = new Pod();
  const former = publishTo({ pod }, { term: 1 });
  await pass();
  publishTo({ pod }, { term: 2 }).apply('files', [route('new')]);
  await pass();
  const waiting = watch(former.acknowledged(former.apply('files', [route('old')])));
  await pass(5000);
  expect(waiting.done).toBe(false);
  expect(former.targets().get('pod')?.error).toBe('it follows another controller (term 2)');
  expect(pod.held.snapshot()).toEqual([route('new')]);
});

test('a term that a restore set back is raised, but only by one who held the Lease after the refusal', async () => {
  const [pod, other] = [new Pod(), new Pod()];
  const former = publishTo({ pod }, { term: 9 });
  await pass();
  former.close();
  let confirmedAt = Date.now();
  publishTo({ pod, other }, { term: 2, leaseConfirmedAt: () => confirmedAt }).apply('files', [route('restored')]);
  await pass(5000);
  expect(pod.held.snapshot()).toEqual([]);

  confirmedAt = Date.now();
  await pass(3000);
  expect(pod.held.snapshot()).toEqual([route('restored')]);
  expect([pod.pushes.at(-1).term, other.pushes.at(-1).term]).toEqual([10, 2]);
});

test('reports refusals once, stays quiet on heartbeats, and closes a target that is dropped', async () => {
  const [a, b] = [new Pod(), new Pod()];
  const publisher = publishTo({ a, b });
  publisher.apply('files', [{ kind: 'widgets', id: 'w', value: { id: 'w' } } as unknown as Change]);
  await pass();
  expect(publisher.refusals()).toMatchObject([{ kind: 'widgets', id: 'w' }]);

  const listener = vi.fn();
  publisher.onChange(listener);
  await pass(5000);
  expect(listener).not.toHaveBeenCalled();

  publisher.setTargets(new Map([['a', a]]));
  const pushesToB = b.pushes.length;
  await pass(5000);
  expect([a.close, b.close, listener].map(({ mock }) => mock.calls.length)).toEqual([0, 1, 1]);
  expect(b.pushes).toHaveLength(pushesToB);
});

test('converges after any mix of changes, failures and restarts', async () => {
  const id = fc.constantFrom('a', 'b', 'c');
  const step = fc.oneof(
    fc.tuple(id, fc.nat(3)).map(([name, n]) => route(name, `/${n}`)),
    id.map(deletion),
    fc.constantFrom('up', 'down', 'loses-answers', 'restart'),
    fc.constantFrom(1, 100, 1100),
  );
  const converges = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 30 }), async (steps) => {
    const pod = new Pod();
    const publisher = publishTo({ pod });
    for (const next of steps) {
      if (typeof next === 'object') publisher.apply('files', [next]);
      else if (typeof next === 'number') await pass(next);
      else if (next === 'restart') pod.restart();
      else pod.network = next;
    }
    pod.network = 'up';
    await pass(1100);
    expect(byId(pod.held.snapshot())).toEqual(byId(publisher.config.list()));
    expect(publisher.acknowledgedVersion).toBe(publisher.version);
    publisher.close();
  });
  await fc.assert(converges, seeded(100));
});
