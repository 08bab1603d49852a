import { expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { put } from '../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const inQuery = (name, schema, more = {}) => ({ name, in: 'query', schema, ...more });
const integer = { type: 'integer' };
const DOCUMENT = {
  openapi: '3.0.3',
  servers: [{ url: 'https://shop.test/{version}', variables: { version: { default: 'v1' } } }],
  paths: {
    '/pets/{id}': {
      parameters: [{ $ref: '#/components/parameters/id' }],
      get: {},
      put: {
        parameters: [{ name: 'X-Trace', in: 'header', required: true, schema: { type: 'string', format: 'uuid' } }],
      },
    },
    '/pets/mine': { get: { parameters: [{ name: 'sid', in: 'cookie', required: true, schema: integer }] } },
    '/pets': {
      get: {
        parameters: [
          inQuery('limit', { ...integer, maximum: 10, exclusiveMaximum: true }),
          inQuery('ids', { type: 'array', items: integer }, { explode: false }),
          inQuery('filter', { type: 'object', properties: { old: { type: 'boolean' } } }, { style: 'deepObject' }),
        ],
      },
      post: {
        requestBody: {
          required: true,
          content: {
            'application/json': { schema: ref('Pet') },
            'application/x-www-form-urlencoded': { schema: ref('Pet') },
            'image/*': {},
          },
        },
      },
    },
  },
  components: {
    parameters: { id: { name: 'id', in: 'path', required: true, schema: { ...integer, format: 'int32' } } },
    schemas: {
      Pet: {
        type: 'object',
        required: ['id', 'name'],
        properties: {
          id: { ...integer, readOnly: true },
          name: { type: 'string', example: { pattern: '(' } },
          age: integer,
          kind: { type: 'string', enum: ['cat'], nullable: true },
          young: { type: 'array', items: ref('Pet') },
          place: { type: 'array', prefixItems: [integer], items: false },
        },
      },
    },
  },
};
const spec = JSON.stringify(DOCUMENT);
const post = (body, type = 'application/json') => ({
  method: 'POST',
  headers: { 'content-type': type },
  body: typeof body === 'string' ? body : JSON.stringify(body),
});
const FORM = 'application/x-www-form-urlencoded';

test('admits what the document describes, and says what is wrong with the rest', async () => {
  const gateway = await startPluginRoute({ 'oas-validator': { spec, verbose_errors: true } });
  for (const [path, request, flaw] of [
    ['/pets/7', {}],
    ['/v1/pets/7', {}],
    ['/pets/2147483648', {}, 'the path parameter id must be <= 2147483647'],
    ['/pets/mine', { headers: { cookie: 'sid=1' } }],
    ['/pets/mine', {}, 'the cookie parameter sid is required'],
    ['/pets/7', { method: 'DELETE' }, 'no operation for DELETE /pets/7'],
    ['/v2/pets', {}, 'no operation'],
    ['/pets/7', { method: 'PUT', headers: { 'x-trace': '123e4567-e89b-12d3-a456-426614174000' } }],
    ['/pets/7', { method: 'PUT', headers: { 'x-trace': '1' } }, 'the header parameter X-Trace must match'],
    ['/pets?limit=9&ids=1,2&filter[old]=true', {}],
    ['/pets?limit=10', {}, 'limit must be < 10'],
    ['/pets?limit=1&limit=99', {}, 'limit must be integer'],
    ['/pets?ids=1,x', {}, 'ids /1 must be integer'],
    ['/pets?filter[old]=very', {}, 'filter /old must be boolean'],
    [
      '/pets',
      post({ name: 'Tom', kind: null, young: [{ name: 'Kit' }], place: [1] }, 'Application/JSON; charset=utf-8'),
    ],
    ['/pets', post({ name: 'Tom', young: [{}] }), "the body /young/0 must have required property 'name'"],
    ['/pets', post({ name: 'Tom', kind: 'dog' }), 'the body /kind must be equal to one of'],
    ['/pets', post({ name: 'Tom', place: [1, 2] }), 'the body /place must NOT have more than 1'],
    ['/pets', post('{'), 'the body is not valid application/json'],
    ['/pets', post(''), 'the body is required'],
    ['/pets', post('name=1&age=2', FORM)],
    ['/pets', post('name=Tom&age=old', FORM), 'the body /age must be integer'],
    ['/pets', post('bytes', 'image/png')],
    ['/pets', post('{}', 'text/plain'), 'the Content-Type must be one of'],
  ]) {
    const { status, json } = await gateway.request(path, request);
    const expected = flaw ? [400, expect.stringContaining(flaw)] : [200, request.body ?? ''];
    expect([status, json.message ?? json.body], `${path} ${request.body}`).toEqual(expected);
  }
});

test('skips, only logs, or keeps the reason to itself, as it is told', async () => {
  const gateway = await startPluginRoute({});
  const answerWith = async (config, path, request?) => {
    await gateway.setPlugins({ 'oas-validator': { spec, ...config } });
    return gateway.request(path, request);
  };
  expect(await answerWith({ rejection_status_code: 422 }, '/pets/x')).toMatchObject({
    status: 422,
    json: { message: 'failed to validate request.' },
  });
  expect((await answerWith({ skip_path_params_validation: true }, '/pets/x')).status).toBe(200);
  expect((await answerWith({ skip_query_param_validation: true }, '/pets?limit=x')).status).toBe(200);
  expect((await answerWith({ skip_request_header_validation: true }, '/pets/1', { method: 'PUT' })).status).toBe(200);
  expect((await answerWith({ skip_request_body_validation: true }, '/pets', post({}))).status).toBe(200);
  expect((await answerWith({ max_req_body_size: 5 }, '/pets', post({ name: 'Tom' }))).status).toBe(413);
  expect((await answerWith({ reject_if_not_match: false }, '/other')).status).toBe(200);
  expect(JSON.stringify(gateway.logs)).toContain('no operation for GET /other');
});

test('fetches the document with its headers, fails closed without one, and keeps the last good one', async () => {
  let served = spec;
  let fetches = 0;
  const { url } = await startBackend({
    handler(request, response) {
      fetches++;
      response.writeHead(request.headers['x-key'] === 'open' ? 200 : 401).end(served);
    },
  });
  const gateway = await startPluginRoute({ 'oas-validator': { spec_url: url } });
  expect((await gateway.request('/pets/1')).status).toBe(500);
  await gateway.setPlugins({ 'oas-validator': { spec_url: url, spec_url_request_headers: { 'X-Key': 'open' } } });
  expect([...(await gateway.statuses(2, '/pets/1')), fetches]).toEqual([200, 200, 2]);
  served = '{}';
  await gateway.apply(put('plugin_metadata', { id: 'oas-validator', config: { spec_url_ttl: 1 } }));
  await expect.poll(() => gateway.request('/pets/1').then(() => fetches), { timeout: 10_000 }).toBe(3);
  expect([(await gateway.request('/pets/1')).status, (await gateway.request('/pets/x')).status]).toEqual([200, 400]);
});

const withSchema = (schema) =>
  JSON.stringify({ openapi: '3.1.0', paths: { '/': { get: { parameters: [inQuery('q', schema)] } } } });

test.each([
  ['{"swagger": "2.0"}', 'spec: must be an OpenAPI 3 document'],
  [withSchema(ref('Absent')), '#/components/schemas/Absent does not exist'],
  [withSchema({ $ref: 'http://other.test/a.json' }), 'is outside the document'],
  [withSchema({ type: 'text' }), 'spec.paths./.get.parameters.q.type: must be one of'],
  [withSchema({ pattern: '(' }), 'invalid regular expression'],
  [withSchema({ minContains: 1 }), 'minContains: is not supported'],
])('refuses a document that it cannot apply: %#', (text, reason) => {
  expect(refusalOf('oas-validator', { spec: text })).toContain(reason);
});
