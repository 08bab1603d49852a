import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileRegex } from '../../../dataplane/sdk/index.ts';
import { LinearEngine } from '../../../dataplane/sdk/regex/linear.ts';
import { nativeEngine } from '../../../dataplane/sdk/regex/native.ts';
import { parseRegex } from '../../../dataplane/sdk/regex/syntax.ts';
import { seeded } from '../../support/seeded.ts';

/** The engine, and how often it has fallen back to RE2. */
function engineOf(pattern: string, flags = '') {
  const seen = { fallbacks: 0 };
  const engine = nativeEngine(parseRegex(pattern, flags).root, () => (seen.fallbacks++, parseRegex(pattern, flags)));
  return { engine, seen };
}

test("V8's engine finds the same spans and groups as RE2", () => {
  const { pattern } = fc.letrec((tie) => ({
    character: fc.constantFrom('a', 'k', 'B', '/', '.', '[ab]', '[^a]', '\\w', '\\s', '\\n', 'é', '\u212a', '[Z-a]'),
    piece: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(tie('character'), fc.constantFrom('', '', '*', '+', '?', '*?', '{1,2}')).map((parts) => parts.join('')),
      fc.constantFrom('a', '^', '$', '\\b', '\\z'),
      fc
        .tuple(fc.constantFrom('(', '(?:'), tie('pattern'), fc.constantFrom('', '', '?', '??'))
        .map(([open, body, repeat]) => `${open}${body})${repeat}`),
    ),
    pattern: fc
      .array(fc.array(tie('piece'), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
      .map((branches) => branches.map((pieces) => pieces.join('')).join('|')),
  }));
  const unit = fc.constantFrom('a', 'b', 'B', 'K', '/', '_', '\r', '\n', 'a', 'é');
  // RE2 only approximates PCRE's `$` before a final newline.
  const texts = fc.array(
    fc.string({ unit, maxLength: 6 }).filter((text) => !text.endsWith('\n')),
    { minLength: 5 },
  );
  fc.assert(
    fc.property(pattern, fc.constantFrom('', 'i', 'm', 's'), texts, (source, flags, samples) => {
      const { engine } = engineOf(source, flags);
      fc.pre(engine !== undefined);
      const answersOf = (of) => samples.map((text) => [of.test(text), of.find(text, 0), of.find(`/${text}`, 1)]);
      expect(answersOf(engine)).toEqual(answersOf(new LinearEngine(parseRegex(source, flags))));
    }),
    seeded(400),
  );
});

test("an Ingress's usual pattern needs no RE2", () => {
  const { engine, seen } = engineOf('(?i)^(?:/shop(/|$)(.*))');
  expect(engine.find('/Shop/cart', 0)).toEqual([0, 10, 5, 6, 6, 10]);
  expect(seen.fallbacks).toBe(0);
});

test.each(['^(a+)+$', '^(a|a)*$', `^${'(a|a)'.repeat(30)}b`, `^${'a?'.repeat(30)}b`])('V8 never gets %s', (pattern) => {
  expect(engineOf(pattern).engine).toBeUndefined();
  expect(compileRegex(pattern).test(`${'a'.repeat(60)}!`)).toBe(false);
});

test('a text that several loops would read too often goes to RE2', () => {
  const { engine, seen } = engineOf('a*a*a*a*a*b');
  expect(engine.test('a'.repeat(2000))).toBe(false);
  expect(seen.fallbacks).toBe(1);
});
