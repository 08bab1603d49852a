import { expect, it } from 'vitest';
import * as sdk from '../../../dataplane/sdk/index.ts';
import { fakeExchange } from '../../support/exchange.ts';

it('decodes a query, malformed escapes included', () => {
  expect([...sdk.parseUrlEncoded('a=1&&%61=x+y%2B&flag&b=%zz%C3%A9%&c=d=e')]).toEqual([
    ['a', ['1', 'x y+']],
    ['flag', ['']],
    ['b', ['%zzé%']],
    ['c', ['d=e']],
  ]);
});

it('parses a query once, and edits it without touching other arguments', () => {
  const exchange = fakeExchange({ target: '/?key=1&keep=%7e+&k%65y=2' });
  expect(sdk.queryArguments(exchange)).toBe(sdk.queryArguments(exchange));
  sdk.setQueryArgument(exchange, 'key', 'a&b=c');
  expect(exchange.query).toBe('keep=%7e+&key=a%26b%3Dc');
  expect(sdk.getQueryArgument(exchange, 'key')).toBe('a&b=c');
  sdk.deleteQueryArgument(exchange, 'keep');
  sdk.deleteQueryArgument(exchange, 'key');
  expect(exchange.query).toBe('');
});

it('reads and edits cookies across header lines', () => {
  const exchange = fakeExchange({ headers: { Cookie: ['a=1; b=x=y', 'a=2'] } });
  expect(Object.fromEntries(sdk.requestCookies(exchange))).toEqual({ a: '1', b: 'x=y' });
  sdk.setCookie(exchange, 'a', '3; admin=1');
  expect(Object.fromEntries(sdk.requestCookies(exchange))).toEqual({ a: '3%3B%20admin=1', b: 'x=y' });
  sdk.deleteCookie(exchange, 'a');
  sdk.deleteCookie(exchange, 'b');
  expect(exchange.headers.has('cookie')).toBe(false);
});

it('parses a body once, and again when it or its type changes', () => {
  const exchange = fakeExchange({ headers: { 'Content-Type': 'application/vnd.api+json' }, body: '{"a":1}' });
  expect(sdk.jsonBody(exchange)).toEqual({ a: 1 });
  expect(sdk.jsonBody(exchange)).toBe(sdk.jsonBody(exchange));
  exchange.setBody(Buffer.from('a=2'));
  expect(sdk.jsonBody(exchange)).toBeUndefined();
  exchange.headers.set('Content-Type', 'application/x-www-form-urlencoded; charset=utf-8');
  expect(sdk.formFields(exchange)?.get('a')).toEqual(['2']);
});
