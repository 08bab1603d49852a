import { expect, test } from 'vitest';
import { literalTemplate, nginxTemplate } from '../../../../../controller/translate/ingress/snippets/variables.ts';
import { compileTemplate } from '../../../../../dataplane/sdk/expr/template.ts';

test.for([
  ['$scheme://$best_http_host$request_uri', '${scheme}://${http_host}${request_uri}'],
  ['/$12/${HOST}x', '/${1}2/${host}x'],
  ['$arg_userId $HTTP_X_Team', '${arg_userId} ${http_x_team}'],
])('%s becomes a template', ([text, template]) => {
  expect(nginxTemplate(text)).toEqual({ template, unknown: [] });
});

test("unknown variables are named, and the data plane's own are among them", () => {
  expect(nginxTemplate('$geoip_city $route_id ${host ?? x} $geoip_city').unknown).toEqual([
    '$geoip_city',
    '$route_id',
    '$',
  ]);
});

test('backslashes and the dollar signs of a constant stay text', () => {
  const { template } = nginxTemplate('corp\\$host $price', new Map([['price', literalTemplate('$5')]]));
  expect(compileTemplate(template).render({ host: 'a.test', customVariable: () => undefined })).toBe('corp\\a.test $5');
});
