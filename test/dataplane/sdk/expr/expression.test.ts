import { expect, it } from 'vitest';
import { compileExpression } from '../../../../dataplane/sdk/expr/expression.ts';
import { fakeExchange } from '../../../support/exchange.ts';

const exchange = fakeExchange({
  target: '/shop?name=Jack&age=018&tag=a&tag=b&empty=&hex=0x10',
  headers: { 'Content-Type': 'application/json', 'X-Roles': ['dev, ops', 'qa'] },
  body: JSON.stringify({ stream: true, count: 3, parts: [{ type: 'text' }, { type: 'image' }] }),
  clientAddress: '10.1.2.3',
});
const YES = ['uri', '==', '/shop'];
const NO = ['uri', '==', '/other'];

it.each([
  ['arg_name', '==', 'Jack', true],
  ['arg_name', '==', 'jack', false],
  ['arg_age', '==', 18, true],
  ['arg_age', '==', '18', false],
  ['arg_hex', '==', 16, true],
  ['arg_empty', '==', 0, false],
  ['arg_empty', '==', null, false],
  ['arg_none', '==', null, true],
  ['arg_none', '==', '', false],
  ['arg_none', '~=', 'x', true],
  ['arg_name', '~=', 1, true],
  ['server_port', '==', '9080', true],
  ['arg_age', '>', '9', true],
  ['arg_age', '>', 18, false],
  ['arg_age', '>=', 18, true],
  ['arg_age', '<', 18, false],
  ['arg_age', '<=', 18, true],
  ['arg_name', '<', 1, false],
  ['arg_none', '<', 1, false],
  ['arg_name', '~~', '^J[a-z]+', true],
  ['arg_name', '~~', 'jack', false],
  ['arg_name', '~*', 'jack', true],
  ['arg_none', '~~', '.*', false],
  ['arg_name', 'IN', ['Jill', 'Jack'], true],
  ['arg_age', 'in', [17, 18], true],
  ['arg_none', 'in', ['a'], false],
  ['arg_tag', '==', 'a', true],
  ['arg_tag', '==', 'b', false],
  ['arg_tag', 'has', 'b', true],
  ['arg_tag', 'has', 'c', false],
  ['arg_name', 'has', 'Jack', true],
  ['http_x_roles', 'has', 'ops', true],
  ['remote_addr', 'ipmatch', ['::1', '10.0.0.0/8'], true],
  ['remote_addr', 'ipmatch', '10.1.2.4', false],
  ['arg_none', 'ipmatch', '0.0.0.0/0', false],
  ['post_arg.stream', '==', true, true],
  ['post_arg.count', '>', 2, true],
  ['post_arg.parts[*].type', 'has', 'image', true],
  ['post_arg.parts[*].type', '==', 'text', false],
])('%s %s %j is %s, and the opposite with !', (name, operator, operand, expected) => {
  expect(compileExpression([[name, operator, operand]]).test(exchange)).toBe(expected);
  expect(compileExpression([[name, '!', operator, operand]]).test(exchange)).toBe(!expected);
});

it.each([
  [[], true],
  [[YES, NO], false],
  [[[YES, YES]], true],
  [[['arg_name', 'Jack']], true],
  [['AND', YES, NO], false],
  [['or', NO, YES], true],
  [['!AND', YES, NO], true],
  [['!OR', YES, NO], false],
  [[YES, ['OR', NO, ['!OR', NO, [YES, NO]]]], true],
])('%j is %s', (expression, expected) => {
  expect(compileExpression(expression).test(exchange)).toBe(expected);
});

it('needs the body only if some variable does', () => {
  expect(compileExpression([YES]).needsBody).toBe(false);
  expect(compileExpression(['!OR', YES, [['post_arg_id', '==', 1]]]).needsBody).toBe(true);
});

it.each([
  [{}, 'must be a list of conditions'],
  [YES, 'put a single one in a list too'],
  [[{}], '[0]: must be a condition'],
  [[YES, ['uri', '=', '/']], '[1][1]: unknown operator "="'],
  [[['uri', '==']], '[0]: must be [variable, operator, value]'],
  [[['uri', 'not', '==', '/']], '[0]: must be [variable, operator, value]'],
  [[[1, '==', 1]], '[0][0]: must be the name of a variable'],
  [[['$uri', '==', '/']], '[0][0]: write the variable "$uri" without its $'],
  [['OR'], 'OR needs conditions'],
  [['OR', YES, ['uri', '!', '~~', '(']], '[2][3]: invalid regular expression'],
  [[['uri', '>', 'ten']], '[0][2]: must be a number'],
  [[['uri', 'in', 'a']], '[0][2]: must be a list'],
  [[['uri', '==', ['a']]], 'use "in"'],
  [[['uri', 'ipmatch', ['::1', 'x']]], '[0][2][1]: "x" is not an IP address'],
  [[['post_arg.a[.b', '==', 1]], '[0][0]: invalid body path'],
])('refuses %j', (expression, message) => {
  expect(() => compileExpression(expression)).toThrow(message);
});

it('bounds nesting', () => {
  const deep = Array.from({ length: 50_000 }).reduce((inner) => [inner], YES);
  expect(() => compileExpression(deep)).toThrow('nest more than 32 deep');
});
