import fc from 'fast-check';
import { expect, test } from 'vitest';
import { WeightedRoundRobin } from '../../../dataplane/sdk/round-robin.ts';
import { seeded } from '../../support/seeded.ts';

const robin = (weights, previous?) =>
  new WeightedRoundRobin(
    Object.entries(weights).map(([value, weight]) => ({ value, weight })),
    previous,
  );
const take = (turns, count) => Array.from({ length: count }, () => turns.next());

test('any window of one cycle holds each value exactly its weight times', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(9), { minLength: 1, maxLength: 8 }), fc.nat(50), (weights, skipped) => {
      const turns = robin(weights);
      take(turns, skipped);
      const picks = take(
        turns,
        weights.reduce((sum, weight) => sum + weight),
      );
      expect(weights.map((_, index) => picks.filter((pick) => pick === String(index)).length)).toEqual(weights);
    }),
    seeded(500),
  );
});

test('a heavy value is spread out', () => {
  expect(take(robin({ a: 3, b: 2 }), 5).join('')).toBe('ababa');
});

test('there is no pick without weight', () => {
  expect(robin({ a: 0 }).next()).toBeUndefined();
});

test('values that remain keep their place in the queue', () => {
  const before = robin({ a: 1, b: 1, c: 1, d: 1 });
  take(before, 2);
  expect(take(robin({ a: 1, b: 1, d: 1, e: 1 }, before), 4).join('')).toBe('dabe');
});

test('rebuilding before every pick changes no pick', () => {
  const weights = { a: 5, b: 1, c: 1 };
  let turns;
  expect(Array.from({ length: 14 }, () => (turns = robin(weights, turns)).next())).toEqual(take(robin(weights), 14));
});
