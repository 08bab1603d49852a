import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { closedAddress } from '../../support/backend.ts';
import { put, startGateway } from '../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';

const JSON_TYPE = 'application/json';
const FORM = '--b\r\nContent-Disposition: form-data; name="age"\r\n\r\n10\r\n--b--\r\n';

test.each([
  [JSON_TYPE, '{"name":"a<b/","age":20}', '{{name}}|{*name*}|{{age+10}}|{{age/2}}|{{none}}', 'a&lt;b&#47;|a<b/|30|10|'],
  [JSON_TYPE, '{"q":"\\"\'"}', '{*_escape_json(q)*}{*_escape_xml(q)*}', '"\\"\'"&quot;&apos;'],
  [
    JSON_TYPE,
    '{"l":[1,2]}',
    '{% for _, n in ipairs(l) do %}\n  {{n}},\n  {% end %}\n{# no #}\\{{x}}',
    '  1,\n  2,\n{{x}}',
  ],
  [JSON_TYPE, '{"_body":1,"_ctx":2,"___":3}', '{*#_body*} {{_ctx.var.request_method}}', '28 POST'],
  [
    'text/xml',
    '<?xml version="1.0"?><s:E xmlns:s="u"><s:i>1</s:i><s:i>&amp;</s:i><t k="v">x</t></s:E>',
    '{*E.i[1]*}{*E.i[2]*}{*E.t[1]*}{*E.t._attr.k*}',
    '1&xv',
  ],
  ['application/x-www-form-urlencoded', 'a=x+y', '{{a}}', 'x y'],
  ['text/plain', 'abc', '{* string.upper(_body) *}', 'ABC'],
  [
    'multipart/related; boundary=b',
    FORM,
    '{% _multipart:set_simple("age", context.age + 1) %}{* _multipart:tostring() *}',
    FORM.replace('10', '11'),
  ],
])('body-transformer rewrites a request of type %s: %s', async (type, body, template, expected) => {
  const { request } = await startPluginRoute({ 'body-transformer': { request: { template } } });
  const { json } = await request('/', { method: 'POST', headers: { 'Content-Type': type }, body });
  expect(json.body).toBe(expected);
});

test('body-transformer makes a body from the query of a GET, with a template in base64', async () => {
  const config = { request: { template: btoa('hello {{name}}'), template_is_base64: true } };
  const { request } = await startPluginRoute({ 'body-transformer': config });
  expect((await request('/?name=ann')).json.body).toBe('hello ann');
});

test('body-transformer refuses what it cannot decode, render or hold', async () => {
  const config = { request: { template: '\n{{a.b}}', input_format: 'json' }, max_req_body_size: 10 };
  const { request, logs, backend } = await startPluginRoute({ 'body-transformer': config });
  const statusOf = async (body) => (await request('/', { method: 'POST', body })).status;
  expect([await statusOf('{'), await statusOf('{}'), await statusOf('1'.repeat(11))]).toEqual([400, 503, 413]);
  expect(JSON.stringify(logs)).toContain('request.template:2: attempt to index a nil value');
  expect(backend.connections).toBe(0);
  expect(refusalOf('body-transformer', { request: { template: '{% if %}' } })).toContain('request.template:1:');
  expect(refusalOf('body-transformer', { response: { template: '{(other.html)}' } })).toContain('not available');
});

test("body-transformer reads a compressed response by the backend's Content-Type", async () => {
  const plugins = {
    'body-transformer': { response: { template: '<n status="{{_ctx.var.status}}">{{n}}</n>' } },
    'response-rewrite': { headers: { set: { 'Content-Type': 'text/xml' } } },
  };
  const { request } = await startPluginRoute(plugins, {}, (_request, response) =>
    response.writeHead(200, { 'Content-Type': JSON_TYPE, 'Content-Encoding': 'gzip' }).end(gzipSync('{"n":1}')),
  );
  const { text, headers } = await request('/');
  expect([text, headers['content-encoding']]).toEqual(['<n status="200">1</n>', undefined]);
});

const WRAP = 'return function(code, body, header) header["X-Was"] = code return 200, { error = body }, header end';

test('exit-transformer chains its functions, and passes over one that fails', async () => {
  const functions = ['local code, body, header = ... return code + 2, body, header', 'error("no")', 'return 1', WRAP];
  const { request, logs } = await startPluginRoute({ 'key-auth': {}, 'exit-transformer': { functions } });
  const response = await request('/');
  expect(response).toMatchObject({ status: 200, json: { error: { message: 'Missing API key in request' } } });
  expect(response.headers).toMatchObject({ 'x-was': '403', 'www-authenticate': expect.any(String) });
  expect(JSON.stringify(logs)).toContain('functions[1]:1: no');
});

test("exit-transformer changes the gateway's 404 and 502, and leaves a backend's error", async () => {
  const plugins = { 'exit-transformer': { functions: [WRAP] } };
  const route = put('routes', { id: 'down', uri: '/down', upstream: { nodes: { [await closedAddress()]: 1 } } });
  const gateway = await startGateway([put('global_rules', { id: 'all', plugins }), route]);
  expect((await gateway.request('/none')).headers['x-was']).toBe('404');
  expect((await gateway.request('/down')).headers['x-was']).toBe('502');
  const { request } = await startPluginRoute(plugins, {}, (_request, response) => response.writeHead(500).end('own'));
  expect(await request('/')).toMatchObject({ status: 500, text: 'own' });
});

test('body-transformer takes a body of a megabyte within the limits of one request', async () => {
  const items = Array.from({ length: 20_000 }, (_, id) => ({ id, name: `item number ${id}`, tags: ['a', 'b'] }));
  const template = '{% for _, item in ipairs(items) do %}{{item.name}};{% end %}';
  const { request } = await startPluginRoute({ 'body-transformer': { request: { template } } });
  const options = { method: 'POST', headers: { 'Content-Type': JSON_TYPE }, body: JSON.stringify({ items }) };
  expect((await request('/', options)).json.body).toBe(items.map(({ name }) => `${name};`).join(''));
});
