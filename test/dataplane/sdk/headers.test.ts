import { expect, test } from 'vitest';
import { HeaderList } from '../../../dataplane/sdk/index.ts';
import { fieldLines } from '../../../dataplane/wire/http1/field-lines.ts';

test('no value and no name can start another header line', () => {
  const headers = new HeaderList();
  headers.set('X-A', 'a\r\nX-B: b\0 \u010d\u010a');
  expect(Buffer.from(fieldLines(headers), 'latin1').toString()).toBe('X-A: a%0D%0AX-B: b%00 \u010d\u010a\r\n');
  expect(() => headers.append('X-B: b\r\nX-C', 'c')).toThrow('not a valid header name');
});

test('names match in any case, and text survives the round trip', () => {
  const headers = HeaderList.from({ 'X-A': ['中', '2'], 'x-b': 3, ['__proto__']: 'p', 7: 'seven' });
  expect(headers.getAll('x-a')).toEqual(['中', '2']);
  headers.set('X-B', '4');
  headers.delete('X-a');
  expect(Object.entries(headers.toObject())).toEqual([
    ['7', 'seven'],
    ['__proto__', 'p'],
    ['x-b', '4'],
  ]);
});
