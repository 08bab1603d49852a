import { expect, onTestFinished, test, vi } from 'vitest';
import { BatchQueue, MAX_PENDING_LENGTH } from '../../../../dataplane/plugin-kit/logging/batch-queue.ts';
import { collectMetrics } from '../../../../dataplane/sdk/metrics.ts';

const DEFAULTS = { batch_max_size: 100, inactive_timeout: 5, buffer_duration: 12, max_retry_count: 0, retry_delay: 0 };

function queueOf(settings = {}, send = async (_entries: string[]) => {}) {
  const name = expect.getState().currentTestName!;
  const sink = { send: vi.fn(send), release: vi.fn(async () => {}), maxPending: () => 4 };
  const cleanUps = [];
  const log = { error: vi.fn() };
  const context = { log, scope: 'routes/1/logger', onDispose: (cleanUp) => cleanUps.push(cleanUp) };
  const queue = new BatchQueue({ name, ...DEFAULTS, ...settings }, sink, context as never);
  const close = () => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp()));
  onTestFinished(async () => void (await close()));
  const metric = async (wanted: string) =>
    (await collectMetrics())
      .find((family) => family.name === wanted)!
      .values.find(({ labels }) => labels.name === name);
  return { queue, sink, log, close, metric, batches: () => sink.send.mock.calls.map(([batch]) => batch.join('')) };
}

test('a batch leaves after a quiet time, or when it is old', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const { queue, batches } = queueOf();
  queue.add('a');
  await vi.advanceTimersByTimeAsync(4999);
  expect(batches()).toEqual([]);
  await vi.advanceTimersByTimeAsync(1);
  for (const entry of 'bcde') {
    queue.add(entry);
    await vi.advanceTimersByTimeAsync(4000);
  }
  expect(batches()).toEqual(['a', 'bcd']);
});

test('drops and counts what passes its bounds while the sink is stuck', async () => {
  let unblock: () => void;
  const stuck = new Promise<void>((resolve) => (unblock = resolve));
  const { queue, batches, log, metric, close } = queueOf({ batch_max_size: 2 }, () => stuck);
  for (const entry of ['a', 'x'.repeat(MAX_PENDING_LENGTH), ...'bcdef']) queue.add(entry);
  expect(await metric('apisix_batch_process_entries')).toMatchObject({ labels: { route_id: '1' }, value: 4 });
  expect(await metric('sluice_logger_dropped_entries_total')).toMatchObject({ value: 3 });
  expect(log.error).toHaveBeenCalledOnce();
  unblock!();
  await close();
  expect(batches()).toEqual(['ab', 'cd']);
});

test('tries a batch again as often as it is told', async () => {
  const { queue, batches, log } = queueOf({ batch_max_size: 1, max_retry_count: 2 }, () =>
    Promise.reject(new Error('down')),
  );
  queue.add('a');
  await expect.poll(() => log.error.mock.calls).toEqual([[{ reason: 'down', entries: 1 }, 'dropping log entries']]);
  expect([batches(), queue.pending]).toEqual([['a', 'a', 'a'], 0]);
});

test('waits out a retry_delay that is longer than a timer holds, until it closes', async () => {
  const settings = { batch_max_size: 1, max_retry_count: 1, retry_delay: 30 * 86_400 };
  const { queue, batches, close } = queueOf(settings, () => Promise.reject(new Error('down')));
  queue.add('a');
  await expect.poll(() => batches().length).toBeGreaterThan(0);
  // Timers fire in order, and one that overflowed is due after 1 ms.
  await new Promise((resolve) => setTimeout(resolve, 2));
  expect(batches()).toEqual(['a']);
  await close();
  expect(batches()).toEqual(['a', 'a']);
});

test('sends what it holds when it closes, and the entry of a request that ends later', async () => {
  const { queue, batches, sink, close } = queueOf();
  queue.add('a');
  await close();
  expect([batches(), sink.release.mock.calls.length]).toEqual([['a'], 1]);
  queue.add('b');
  await expect.poll(() => [batches(), sink.release.mock.calls.length]).toEqual([['a', 'b'], 2]);
});
