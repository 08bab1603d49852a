import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hostOf, isPlainPath, normalisePath, requestTarget } from '../../../../dataplane/proxy/exchange/target.ts';
import { seeded } from '../../../support/seeded.ts';

test.each([
  ['/a\\b', '/a\\b', '/a%5Cb'],
  ['/a;v=1/..b;c', '/a;v=1/..b;c', '/a;v=1/..b;c'],
  ['//a///b/', '/a/b/', '/a///b/'],
  ['/public/../admin', '/admin', '/admin'],
  ['/public/%2e%2E/admin', '/admin', '/admin'],
  ['/public%2f..%2fadmin', '/admin', '/admin'],
  ['/a/./b/..', '/a/', '/a/'],
  ['/%61dmin', '/admin', '/%61dmin'],
  ['/a%2Fb', '/a/b', '/a%2Fb'],
  ['/x/../%252e%3F', '/%2e?', '/%252e%3F'],
  ['/.well-known/a..b', '/.well-known/a..b', '/.well-known/a..b'],
  ['/\xe4\xb8\xad', '/中', '/%E4%B8%AD'],
])('%s is matched as %s and forwarded as %s', (raw, path, encoded) => {
  expect(normalisePath(raw)).toEqual({ path, encoded });
});

test.each(['/a/..;/b', '/a/%2e%2e%3bx/b', '/.;/b', '/a/..\\b', '/a\\../b', '/a%5c..%5Cb'])(
  '%s is refused, since only some backends would resolve it',
  (raw) => {
    expect(isPlainPath(raw)).toBe(false);
    expect(() => normalisePath(raw)).toThrow(/dot segment/);
  },
);

test('the shortcut for plain paths agrees with normalising, and what is forwarded means what was matched', () => {
  const piece = fc.constantFrom('/', '/', '.', '..', 'a', '%2e', '%2f', '%25', ';', '\\', '#', '%');
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 8 }), (pieces) => {
      const raw = `/${pieces.join('')}`;
      if (isPlainPath(raw)) return void expect(normalisePath(raw)).toEqual({ path: raw, encoded: raw });
      let normal;
      try {
        normal = normalisePath(raw);
      } catch (error) {
        return void expect(error).toHaveProperty('status', 400);
      }
      expect(normalisePath(normal.encoded)).toEqual(normal);
      expect(unescape(normal.encoded)).not.toMatch(/[/\\]\.\.?(?:[/\\;]|$)/);
      expect(new URL(normal.encoded, 'http://backend').pathname).toBe(normal.encoded);
    }),
    seeded(2000),
  );
});

test("a plugin's path and query cannot break out of the request line", () => {
  expect(requestTarget('a b\r\nX: 中', 'q=#\n')).toBe('/a%20b%0D%0AX:%20%E4%B8%AD?q=%23%0A');
});

test('a host loses its case, port and final dot', () => {
  expect(['Shop.Test.:80', '[::1]:80', '.test', ''].map(hostOf)).toEqual(['shop.test', '[::1]', '.test', '']);
});
