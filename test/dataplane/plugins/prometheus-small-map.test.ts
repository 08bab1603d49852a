import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SmallMap } from '../../../dataplane/plugins/prometheus/small-map.ts';
import { seeded } from '../../support/seeded.ts';

const KEYS = ['', 'a', 'b'];

test('a small map holds what a Map holds, after any changes', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.constantFrom('set', 'delete'), fc.constantFrom(...KEYS))), (changes) => {
      const [small, usual] = [new SmallMap(), new Map()];
      changes.forEach(([action, key], step) => {
        for (const map of [small, usual]) map[action](key, { step });
        const visited = [];
        small.forEach((value, name) => visited.push([name, value]));
        expect([small.size, visited.length, new Map(visited)]).toEqual([usual.size, usual.size, usual]);
        expect(KEYS.map((name) => small.get(name))).toEqual(KEYS.map((name) => usual.get(name)));
      });
    }),
    seeded(300),
  );
});
