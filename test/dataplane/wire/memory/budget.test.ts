// Runs in a process of its own, because it sets and reads the process's memory budget.
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { MemoryAccount, memoryBudget } from '../../../../dataplane/wire/memory/budget.ts';
import { defaultMemoryBudget } from '../../../../dataplane/wire/memory/default-limit.ts';

const MIB = 1024 * 1024;

function open(options = {}) {
  const account = new MemoryAccount(options);
  onTestFinished(() => account.close());
  return account;
}

beforeEach(() => void (memoryBudget.limit = MIB));

test('accounts share the budget: 503 while it is full, and 413 for what would never fit', () => {
  const [first, second] = [open(), open()];
  first.reserve(0.75 * MIB);
  expect(() => second.reserve(0.5 * MIB)).toThrow(expect.objectContaining({ status: 503 }));
  expect(() => first.reserve(0.5 * MIB)).toThrow(expect.objectContaining({ status: 413 }));
  first.release(0.25 * MIB);
  second.reserve(0.5 * MIB);
  expect(memoryBudget.used).toBe(MIB);
});

test('small accounts may overdraw a full budget, but they too have a total', () => {
  open().reserve(MIB);
  const granted = Array.from({ length: 6 }, () => open().tryReserve(64 * 1024));
  expect(granted).toEqual([true, true, true, true, false, false]);
});

test('background work takes a quarter at most, and leaves the rest to requests', () => {
  const granted = [1, 2, 3].map(() => open({ background: true }).tryReserve(MIB / 8));
  expect([...granted, open().tryReserve(0.75 * MIB)]).toEqual([true, true, false, true]);
});

test('an account gives back no more than it took, and takes nothing once it is closed', () => {
  const account = open();
  account.reserve(100);
  account.release(500);
  expect(memoryBudget.used).toBe(0);
  account.reserve(100);
  account.close();
  account.reserve(100);
  expect(memoryBudget.used).toBe(0);
});

test.each([
  [1, Infinity, 256],
  [1, 512, 166],
  [1, 128, 16],
  [4, 2048, 156],
  [1, 16_384, 1024],
])('%i workers within %f MiB get %i MiB each', (workers, limit, expected) => {
  expect(Math.floor(defaultMemoryBudget(workers, 128 * MIB, limit * MIB) / MIB)).toBe(expected);
});
