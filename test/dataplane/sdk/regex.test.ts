import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileRegex, compileReplacement, RegexLimitError } from '../../../dataplane/sdk/index.ts';
import { compileRe2 } from '../../../dataplane/sdk/regex/linear.ts';
import { countStateCache } from '../../../dataplane/sdk/regex/state-caches.ts';
import { seeded } from '../../support/seeded.ts';

// An empty look-ahead changes no match, but sends a pattern to the backtracking engine.
describe.each(['', '(?=)'])('PCRE spellings, with the suffix "%s"', (suffix) => {
  it.each([
    ['^/api', '/api/x', ['/api']],
    ['^/api', '/x/api', undefined],
    ['\\.png$', '/a.png', ['.png']],
    ['^/admin$', '/admin\n', ['/admin']],
    ['^/admin\\z', '/admin\n', undefined],
    ['(\\w\\S+$)()', 'hello world\n', ['world', 'world', '']],
    ['(?m)^b$', 'a\nb\nc', ['b']],
    ['a.b', 'a\nb', undefined],
    ['(?s)a.b', 'a\nb', ['a\nb']],
    ['a(?i)b', 'AB aB', ['aB']],
    ['(?i:a)b', 'AB Ab', ['Ab']],
    ['(?x) a \\d+ # digits', 'a12', ['a12']],
    ['(?<id>\\d+)-(?P<rest>.*?)!', '7-x!y!', ['7-x!', '7', 'x']],
    ['(a)|(b)', 'b', ['b', undefined, 'b']],
    ['[\\w-.]+', ' a-b.c ', ['a-b.c']],
    ['[]a[:digit:]]+', 'x]a1', [']a1']],
    ['[^\\s/]+', '/ ab/', ['ab']],
    ['\\Qa.b\\E+', 'axb a.bb', ['a.bb']],
    ['\\/\\x41\\x{1F600}\\h\\p{Lu}', '/A😀\tÉ', ['/A😀\tÉ']],
    ['a{,}{x', 'a{,}{x', ['a{,}{x']],
    ['\\bcat\\b', 'cats cat', ['cat']],
  ])('%s on %j', (pattern, text, captures) => {
    const regex = compileRegex(pattern.includes('#') ? `${pattern}\n${suffix}` : pattern + suffix);
    expect(regex.exec(text)).toEqual(captures);
    expect(regex.test(text)).toBe(captures !== undefined);
  });
});

it.each([
  ['^/(?!admin)(\\w+)', '/shop', ['/shop', 'shop']],
  ['^/(?!admin)', '/admin/x', undefined],
  ['^(?:(?!secret).)*$', '/a/secret/b', undefined],
  ['(?<=v|ver)\\d', '1 ver2', ['2']],
  ['(?<!\\.min)\\.js', 'a.min.js', undefined],
  ['(?<q>["x]).*\\k<q>', 'a"bx"', ['"bx"', '"']],
  ['(?i)(a)\\1', 'aA', ['aA', 'a']],
  ['a++a', 'aaa', undefined],
  ['(?>a|ab)c', 'abc', undefined],
  ['(?=(a))b|a', 'a', ['a', undefined]],
])('backtracks for %s on %j', (pattern, text, captures) => {
  expect(compileRegex(pattern).exec(text)).toEqual(captures);
});

it("agrees with JavaScript's engine on generated patterns", () => {
  const { pattern } = fc.letrec((tie) => ({
    character: fc.constantFrom('a', 'b', 'B', '/', '.', '[ab]', '[^a]', '\\w'),
    piece: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(tie('character'), fc.constantFrom('', '', '*', '+', '?', '*?', '{1,2}')).map((parts) => parts.join('')),
      fc.constantFrom('a', 'b', '^', '$', '\\b', '(?<=a)', '(?<!b.)'),
      fc.tuple(fc.constantFrom('(', '(?:', '(?=', '(?!'), tie('pattern')).map(([open, body]) => `${open}${body})`),
      // The engines differ, by design, over a loop whose body matches nothing.
      fc
        .tuple(tie('character'), tie('piece'), fc.constantFrom('*', '+?', '{2}'))
        .map(([a, b, n]) => `(?:${a}${b})${n}`),
    ),
    pattern: fc
      .array(fc.array(tie('piece'), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
      .map((branches) => branches.map((pieces) => pieces.join('')).join('|')),
  }));
  const texts = fc.array(fc.string({ unit: fc.constantFrom('a', 'b', 'B', '/'), maxLength: 7 }), { minLength: 5 });
  fc.assert(
    fc.property(pattern, fc.boolean(), texts, (source, ignoreCase, samples) => {
      const regex = compileRegex(source, { ignoreCase });
      const native = new RegExp(source, ignoreCase ? 'gi' : 'g');
      expect(samples.map((text) => [regex.test(text), regex.replace(text, '<$0>', { global: true })])).toEqual(
        samples.map((text) => [text.search(native) !== -1, text.replace(native, '<$&>')]),
      );
    }),
    seeded(400),
  );
});

describe('cost', () => {
  const hostile = `${'a'.repeat(5000)}!`;

  it('answers for nested repeats', () => {
    expect(compileRegex('^(a+)+$').test(hostile)).toBe(false);
  });

  it('throws rather than guess when backtracking runs out of steps, and then works again', () => {
    const regex = compileRegex('^(?!b)(a+)+$');
    expect(() => regex.test(hostile)).toThrow(RegexLimitError);
    expect(regex.exec('aa')).toEqual(['aa', 'aa']);
  });

  it('stops a match in linear time that takes too long, and then works again', async () => {
    const regex = compileRegex(`${'[ab]{0,1000}'.repeat(4)}[cd]`);
    expect(() => regex.exec('ab'.repeat(16_000))).toThrow(RegexLimitError);
    await Promise.resolve();
    expect(regex.exec('abc')).toEqual(['abc']);
  });

  it('gives many matches in a row one allowance of time, and the next request a new one', async () => {
    const regex = compileRegex('([ab]{0,100})[cd]');
    const text = 'ab'.repeat(1000);
    expect(() => Array.from({ length: 100_000 }, () => regex.exec(text))).toThrow(RegexLimitError);
    await Promise.resolve();
    expect(regex.exec(`${text}c`)?.[1]).toHaveLength(100);
  });

  it('matches a long list of words against a long text', () => {
    const words = compileRegex(Array.from({ length: 200 }, (_, index) => `word${index}x`).join('|'));
    expect(words.test(`${'a word or two '.repeat(20_000)}word199x`)).toBe(true);
  });

  it('drops the oldest caches of states once all of them together are too large', () => {
    const re2 = compileRe2('a[ab]{12}[cd]');
    re2.test(
      `${Array.from({ length: 400 }, (_, index) => index.toString(2)).join('')}c`.replace(/0/g, 'a').replace(/1/g, 'b'),
    );
    const dropped = [];
    for (let index = 0; index < 1000; index++) countStateCache(re2, () => dropped.push(index));
    expect(dropped[0]).toBe(0);
    expect(dropped).not.toContain(999);
  });

  it('bounds what replacements add', () => {
    const replacing = () => compileRegex('a').replace('a'.repeat(1000), 'b'.repeat(100_000), { global: true });
    expect(replacing).toThrow('the replacements add more than');
  });

  it('has steps enough for a long text', () => {
    expect(compileRegex('^(?:(?!secret).)*$').test('s'.repeat(60_000))).toBe(true);
  });
});

it('replaces once or everywhere', () => {
  expect(compileRegex('^/(\\w+)/(\\w+)(x)?').replace('/a/b/c', '/$2_${1}1$3$$$0')).toBe('/b_a1$/a/b/c');
  expect(compileRegex('l').replace('hello', 'L')).toBe('heLlo');
  expect(compileRegex('L', { ignoreCase: true }).replace('hello', '$0$0', { global: true })).toBe('hellllo');
  expect(compileRegex('').replace('a😀', '-', { global: true })).toBe('-a-😀-');
  expect(() => compileReplacement('/$`1')).toThrow('$ needs a group number');
});

it.each([
  ['.+(', 'missing )'],
  ['a)', 'unmatched )'],
  ['[^/test/(.*)', 'missing ]'],
  ['*a', 'nothing to repeat'],
  ['[z-a]', 'out of order'],
  ['a{1001}', 'over 1000'],
  ['a\\', 'ends in a backslash'],
  ['a\\K', '\\K is not supported'],
  ['(?R)', '(?R is not supported'],
  ['(a)\\2', 'no group 2'],
  ['(?<=a+)b', 'fixed length'],
  ['\\p{Nope}', 'Nope'],
  ['(?=)((a{999}){999})', 'too large'],
  [`${'[ab]{0,1000}'.repeat(20)}[cd]`, 'too large'],
  ['(?:[ab][ab][ab][ab][ab][ab]){1000,}', 'too large'],
  ['('.repeat(100), 'nest more than'],
])('refuses %s', (pattern, reason) => {
  expect(() => compileRegex(pattern)).toThrow(
    expect.objectContaining({ name: 'ConfigError', reason: expect.stringContaining(reason) }),
  );
});
