import { expect, it } from 'vitest';
import { compileTemplate } from '../../../../dataplane/sdk/expr/template.ts';
import { REGEX_CAPTURES } from '../../../../dataplane/sdk/index.ts';
import { fakeExchange } from '../../../support/exchange.ts';

const exchange = fakeExchange({
  target: '/a?text=$host&empty=',
  headers: { 'Content-Type': 'application/json' },
  body: '{"user":{"id":4}}',
});
exchange.set(REGEX_CAPTURES, ['xy', 'x', 'y']);

it.each([
  ['plain', 'plain'],
  ['$scheme://$host.internal$uri', 'http://localhost.internal/a'],
  ['${uri}_x $unknown!', '/a_x !'],
  ['${ arg_none ?? 60 }|${uri??x}|${arg_empty ?? x}', '60|/a|'],
  ['\\$uri \\\\$uri $ 5$', '$uri \\$uri $ 5$'],
  ['$arg_text', '$host'],
  ['/$1_$2${1}1$3', '/x_yx1'],
  ['id $post_arg.user.id.', 'id 4.'],
])('renders %s', (text, expected) => {
  const template = compileTemplate(text);
  expect(template.render(exchange)).toBe(expected);
  expect(template.needsBody).toBe(text.includes('post_arg'));
});

it('refuses a placeholder that is open or empty', () => {
  expect(() => compileTemplate('a ${uri')).toThrow('lacks its }');
  expect(() => compileTemplate('${}')).toThrow('needs a name');
});
