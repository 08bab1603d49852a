import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseSnippet, SnippetError } from '../../../../../controller/translate/ingress/snippets/parser.ts';
import { DIRECTIVES } from '../../../../../controller/translate/ingress/snippets/read.ts';
import { validateObject } from '../../../../../dataplane/index.ts';
import { newTranslator, putEvents } from '../../../../support/golden.ts';
import { seeded } from '../../../../support/seeded.ts';
import { base, ingress, nginx, service } from '../cluster.ts';

test.for([
  ['a b#c d}e f"g;', ['b#c', 'd}e', 'f"g']],
  ['a ${b}c "" \'x"y\';', ['${b}c', '', 'x"y']],
  [String.raw`a \.php$ "\"\\\n" b\;c;`, ['\\.php$', '"\\\n', 'b\\;c']],
  ['a ($b = "c") {}', ['($b', '=', 'c', ')']],
])('%s has the arguments that nginx reads', ([text, args]) => {
  expect(parseSnippet(text)).toMatchObject([{ name: 'a', args }]);
});

test.for([
  ['a;\nb c', 2, 'b lacks its ;'],
  ['a {\n b }', 2, 'b lacks its ;'],
  ['a;\n} location / {', 2, 'this } closes no block'],
  ['\n\na {\nb;', 3, 'the block of a lacks its }'],
  ['a "b\nc";\nd "e;', 3, 'a " is not closed'],
  ['a "b"c;', 1, 'a space must follow the closing quote'],
  ['a;;', 1, 'a directive must stand before this ;'],
  ['access_by_lua_block { ngx.exit(403) }', 1, 'access_by_lua_block is Lua, which a snippet cannot run'],
  ['a {'.repeat(9), 1, 'blocks nest more than 8 deep'],
])('%j is refused at its line', ([text, line, message]) => {
  expect(() => parseSnippet(text)).toThrow(expect.objectContaining({ line, message }));
});

const character = fc.constantFrom(...'ab1 \t\n\r;{}#"\'\\$()é');
const gap = fc
  .array(fc.constantFrom(' ', '\t', '\n', '\r\n', ' # a "comment; }\n'), { minLength: 1, maxLength: 2 })
  .map((parts) => parts.join(''));

/** A word, and one way to write it. */
const word = fc.oneof(
  fc.stringMatching(/^[a-z/$~=(][a-z/#}"')*.]{0,5}$/).map((value) => ({ value, written: value })),
  fc.tuple(fc.string({ unit: character, maxLength: 6 }), fc.constantFrom('"', "'")).map(([value, quote]) => ({
    value,
    written: quote + value.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`) + quote,
  })),
);

const { tree } = fc.letrec((tie) => ({
  tree: fc.array(
    fc.record({
      words: fc.array(fc.tuple(word, gap), { minLength: 1, maxLength: 4 }),
      block: fc.option(tie('tree'), { nil: undefined, freq: 2, maxDepth: 3, depthIdentifier: 'block' }),
    }),
    { maxLength: 3 },
  ),
}));

function write(nodes, page: { text: string }) {
  return nodes.map(({ words, block }) => {
    const [name, ...args] = words.map(([{ value }]) => value);
    const line = page.text.split('\n').length;
    page.text += words.map(([{ written }, space]) => written + space).join('') + (block ? '{' : ';');
    const inner = block && write(block, page);
    if (block) page.text += '}';
    return { name, args, line, block: inner };
  });
}

test('any tree is read back as it was written, with its lines', () => {
  const property = fc.property(tree, (nodes) => {
    const page = { text: '' };
    const expected = write(nodes, page);
    expect(parseSnippet(page.text)).toEqual(expected);
  });
  fc.assert(property, seeded(200));
});

test('any text is either read, or refused at one of its lines', () => {
  const property = fc.property(fc.string({ unit: character, maxLength: 30 }), (text) => {
    let line = 1;
    try {
      line = parseSnippet(text).at(-1)?.line ?? 1;
    } catch (error) {
      if (!(error instanceof SnippetError)) throw error;
      line = error.line;
    }
    expect(line).toBeLessThanOrEqual(text.split('\n').length);
  });
  fc.assert(property, seeded(1500));
});

const argument = fc.constantFrom(
  ...String.raw`on off all 0 1k 30s 200 301 444 GET always last break permanent = ~ ^~ -s -t -r / /a ^/(.*) /$1?x? ( "" X-A X-* Host
    Content-Length "X-A:$own" $own $args $uri $nope $ a\\$uri 10.0.0.0/8 ::1/129 http://blue https://a.test/ $upstream_status "\n"`.split(
    /\s+/,
  ),
);
const BUSY =
  'set return rewrite add_header proxy_set_header more_set_headers more_set_input_headers deny sub_filter expires error_page proxy_redirect';
const simple = fc
  .tuple(
    fc.oneof(fc.constantFrom(...DIRECTIVES.keys()), fc.constantFrom(...BUSY.split(' '))),
    fc.array(argument, { minLength: 1, maxLength: 2 }),
  )
  .map(([name, args]) => `${name} ${args.join(' ')};`);
const opening = fc.constantFrom(
  'if ($own)',
  'if ($uri ~* (?<own>.))',
  'location /a',
  'location ~ .',
  'limit_except GET',
);
const directive = fc.oneof(
  simple,
  fc.tuple(opening, simple).map(([head, inner]) => `${head} { ${inner} }`),
);

test('any directive either fails the Ingress closed, or gives routes that a data plane accepts', () => {
  const translator = newTranslator();
  translator.update(putEvents([...base, ...service('blue', 8080)]));
  const outcomes = { served: 0, refused: 0 };
  const property = fc.property(fc.constantFrom('configuration', 'server', 'auth'), directive, (kind, text) => {
    const annotations = nginx({
      [`${kind}-snippet`]: `set $own ${outcomes.served}; ${text}`,
      'auth-url': 'http://auth.test/',
    });
    const { changes, reports } = translator.update(putEvents([ingress('any', annotations)]));
    const objects = (changes.get('edge/public') ?? []).filter(({ value }) => value);
    expect(objects.flatMap(({ kind: of, value }) => validateObject(of, value))).toEqual([]);
    const isRefused = reports.some(({ problems }) =>
      problems.some(({ code, severity }) => severity === 'error' && code.endsWith('Annotation')),
    );
    if (isRefused) expect(objects.filter((object) => object.kind === 'routes' && !object.value.fault)).toEqual([]);
    outcomes[isRefused ? 'refused' : 'served']++;
  });
  fc.assert(property, seeded(250));
  expect(Math.min(outcomes.served, outcomes.refused)).toBeGreaterThan(20);
});
