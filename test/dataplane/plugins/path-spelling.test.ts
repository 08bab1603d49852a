import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileRegexUri, matchedPathOf, PathSpelling } from '../../../dataplane/plugin-kit/messages/index.ts';
import { fakeExchange } from '../../support/exchange.ts';
import { seeded } from '../../support/seeded.ts';

const piece = fc.constantFrom(
  '/',
  '/',
  '%2F',
  '%2f',
  'a',
  '%61',
  '%25',
  'x.',
  '%C3%A9',
  '%F0%9F%98%80',
  '%E4%B8',
  '%80',
);
const targets = fc.array(piece, { maxLength: 8 }).map((pieces) => `/p${pieces.join('')}`);

test('wherever a path is cut, the halves spell what was sent and mean what was matched', () => {
  fc.assert(
    fc.property(targets, fc.nat(), (target, place) => {
      const exchange = fakeExchange({ target });
      const characters = [...exchange.path];
      const count = place % (characters.length + 1);
      const head = characters.slice(0, count).join('');
      const spelling = new PathSpelling(exchange);
      expect(spelling.slice(0, head.length) + spelling.rest(head.length)).toBe(target);
      expect(matchedPathOf(spelling.slice(0, head.length))).toBe(head);
      const rewrite = compileRegexUri([`^(.{${count}})(.*)`, '$1$2'], { decoded: true });
      expect(rewrite(exchange.path, exchange)).toEqual([target, '']);
    }),
    seeded(500),
  );
});

test('where a plugin changed only the path that rules see, that path is the one spelled', () => {
  expect(new PathSpelling({ path: '/a b//c', upstreamPath: '/other' }).rest(4)).toBe('//c');
});
