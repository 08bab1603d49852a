import fc from 'fast-check';
import { expect, test } from 'vitest';
import { joinFields } from '../../../../dataplane/wire/http1/field-lines.ts';
import { FieldSection } from '../../../../dataplane/wire/http1/fields.ts';
import { HeadLines } from '../../../../dataplane/wire/http1/head-lines.ts';
import { Vocabulary } from '../../../../dataplane/wire/http1/vocabulary.ts';
import { HeaderList } from '../../../../dataplane/wire/message/headers.ts';
import { seeded } from '../../../support/seeded.ts';

const WHOLE_HEAD = /^(?:[\t\x20-\x7e\x80-\xff]+\r\n)+\r\n/;

/** Scans `text` from the middle of a buffer. What follows it there would complete any head, if it were looked at. */
function scan(text: string, offset = 0) {
  const lines = new HeadLines();
  const bytes = Buffer.from(`${'\0'.repeat(offset)}${text}\r\n\r\n`, 'latin1');
  return lines.scan(bytes, offset, offset + text.length) ? lines : undefined;
}

test('each byte is judged as the grammar judges it, at each place in a word and beside each kind of byte', () => {
  const misjudged = [];
  for (let byte = 0; byte < 256; byte++) {
    for (let place = 0; place < 8; place++) {
      for (const neighbour of ['a', ' ', '\t', '~', '\x80', '\xff']) {
        const text = `${neighbour.repeat(place)}${String.fromCharCode(byte)}${neighbour.repeat(7 - place)}\r\n\r\n`;
        if (scan(text)?.text !== WHOLE_HEAD.exec(text)?.[0]) misjudged.push(text);
      }
    }
  }
  expect(misjudged).toEqual([]);
});

test('a head ends where the grammar ends it, and nothing past the input counts', () => {
  const unit = fc.constantFrom('a', 'abc', ':', ' ', '\t', '\xe9', '\r\n', '\r\n', '\r\n\r\n', '\r', '\n', '\x7f');
  fc.assert(
    fc.property(fc.string({ unit }), fc.nat(5), (text, offset) => {
      expect(scan(text, offset)?.text).toBe(WHOLE_HEAD.exec(text)?.[0]);
    }),
    seeded(3000),
  );
});

test('a vocabulary never takes one text for another, however alike and however many they are', () => {
  const vocabulary = new Vocabulary((text) => text);
  const texts = Array.from({ length: 70 }, (_, length) => 'a'.repeat(length)).flatMap((same) => [
    same,
    ...Array.from(same).flatMap((_, at) =>
      ['b', '\xe1'].map((other) => same.slice(0, at) + other + same.slice(at + 1)),
    ),
  ]);
  const readBack = (text: string) => vocabulary.get(scan(`-${text}a\r\n\r\n`), 1, 1 + text.length);
  for (const order of [texts, texts.toReversed()]) expect(order.filter((text) => readBack(text) !== text)).toEqual([]);
});

test('a vocabulary interprets a text once, and forgets rather than grow', () => {
  let interpreted = 0;
  const vocabulary = new Vocabulary(() => ++interpreted);
  const read = (text: string) => vocabulary.get(scan(`${text}\r\n\r\n`), 0, text.length);
  expect([read('Accept'), read('Accept')]).toEqual([1, 1]);
  for (let index = 0; index < 20_000; index++) read(`X-${index}`);
  expect(read('Accept')).toBe(20_002);
});

test('copied lines read exactly as built ones do, whatever was done to the headers', () => {
  const name = fc.constantFrom('A', 'a', 'Accept', 'X-Long-Header-Name', 'TE', 'Keep-Alive');
  const value = fc.constantFrom('', '1', 'a: b', 'longer than thirteen bytes', '\xe9');
  const blank = fc.constantFrom('', ' ', ' ', ' ', '\t', '  ');
  const line = fc
    .tuple(name, blank, value, fc.constantFrom('', '', ' '))
    .map(([first, ...rest]) => `${first}:${rest.join('')}\r\n`);
  const edit = fc.tuple(fc.constantFrom('set', 'append', 'delete', 'overwrite', 'rotate'), name, value);
  const lines = fc.array(line, { maxLength: 12 });
  fc.assert(
    fc.property(lines, fc.nat(12), fc.array(edit, { maxLength: 3 }), fc.boolean(), (given, hostAt, edits, withHost) => {
      const head = `GET / HTTP/1.1\r\n${given.toSpliced(hostAt, 0, 'Host: a\r\n').join('')}\r\n`;
      const { headers } = new FieldSection(scan(head, 3), 'request', true);
      for (const [action, editedName, editedValue] of edits) {
        if (action === 'overwrite') headers.fields[headers.fields.length - 1] = editedValue;
        else if (action === 'rotate') headers.fields.push(...headers.fields.splice(0, 3));
        else headers[action](editedName, editedValue);
      }
      const built = new HeaderList([...headers.fields]);
      expect(joinFields(headers, withHost)).toBe(joinFields(built, withHost));
    }),
    seeded(2000),
  );
});
