import { describe, expect, it } from 'vitest';
import { ExpiringTables } from '../../../dataplane/plugin-kit/limits/expiring-tables.ts';
import { WindowCounters } from '../../../dataplane/plugin-kit/limits/local-counters.ts';

describe('WindowCounters', () => {
  const claim = { table: 't', key: 'k', limit: 4, windowSeconds: 10, sliding: false };
  const allowedOf = (counters, asked, now) =>
    Array.from({ length: 9 }, () => counters.take(asked, now)).filter((v) => v.allowed).length;

  it('starts a fixed window with the first request, and the next afresh', () => {
    const counters = new WindowCounters();
    expect(counters.take(claim, 500)).toEqual({ allowed: true, remaining: 3, reset: 10, resetMs: 10_000 });
    expect(allowedOf(counters, claim, 9000)).toBe(3);
    expect(counters.take(claim, 10_499)).toEqual({ allowed: false, remaining: 0, reset: 1, resetMs: 1 });
    expect(allowedOf(counters, claim, 10_500)).toBe(4);
  });

  it('lets the last window fade out of a sliding one, and does not count refusals', () => {
    const counters = new WindowCounters();
    const sliding = { ...claim, sliding: true };
    const times = [0, 10_000, 15_000, 17_500, 20_000, 40_000];
    expect(times.map((now) => allowedOf(counters, sliding, now))).toEqual([4, 0, 2, 1, 1, 4]);
  });
});

describe('ExpiringTables', () => {
  it('stays within its bound, at the cost of the flooded table alone', () => {
    const tables = new ExpiringTables(100);
    const entry = { expiresAt: 1 };
    tables.set('quiet', 'k', entry, 0);
    for (let key = 0; key < 1000; key++) {
      tables.set('flooded', String(key), entry, 0);
      expect(tables.size).toBeLessThanOrEqual(100);
    }
    expect(tables.get('quiet', 'k', 0)).toBe(entry);
    expect(tables.get('flooded', '999', 0)).toBe(entry);
    expect(tables.get('flooded', '0', 0)).toBeUndefined();
  });

  it('stays within its bound when every table is small', () => {
    const tables = new ExpiringTables(100);
    for (let table = 0; table < 1000; table++) tables.set(String(table), 'k', { expiresAt: 1 }, 0);
    expect(tables.size).toBeLessThanOrEqual(100);
  });

  it('frees expired entries long before it is full', () => {
    const tables = new ExpiringTables(1_000_000);
    for (let now = 0; now < 5000; now++) tables.set('t', String(now), { expiresAt: now + 1 }, now);
    expect(tables.size).toBeLessThanOrEqual(1024);
  });
});
