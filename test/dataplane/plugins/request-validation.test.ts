import { describe, expect, it } from 'vitest';
import { compileValidator } from '../../../dataplane/plugin-kit/json-schema/validator.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';

const problemOf = (schema, value) =>
  compileValidator(schema, { lowerCase: false })(value, JSON.stringify(value).length);

describe('request-validation', () => {
  it('reads JSON or a form, passes it on unchanged, and refuses what could be read in two ways', async () => {
    const body_schema = { type: 'object', required: ['role'], properties: { role: { const: 'guest' } } };
    const { request } = await startPluginRoute({ 'request-validation': { body_schema, max_req_body_size: 60 } });
    const send = (body, headers = {}) => request('/', { method: 'POST', body, headers });
    const form = { 'Content-Type': 'application/x-www-form-urlencoded' };
    const good = '{"role":"guest", "n":9007199254740993,"a\\":":[{"b":":"}]}';
    expect((await send(good)).json.body).toBe(good);
    expect((await send('role=guest', form)).status).toBe(200);
    expect((await send('role=guest&role=admin', form)).status).toBe(400);
    expect((await send('{"role":"admin","r\\u006fle":"guest"}')).text).toContain('the same key twice');
    expect((await send('{')).text).toBe('request body: is not JSON');
    expect((await send(' '.repeat(61), { 'Transfer-Encoding': 'chunked' })).status).toBe(413);
  });

  it('matches header names in any case', async () => {
    const header_schema = { required: ['X-Tier'], properties: { 'X-Tier': { type: 'string', pattern: '^gold$' } } };
    const { statuses } = await startPluginRoute({ 'request-validation': { header_schema } });
    const sent = [{ 'x-TIER': 'gold' }, { 'x-tier': 'tin' }, { 'x-tier': ['gold', 'tin'] }, {}];
    expect(await Promise.all(sent.map((headers) => statuses(1, '/', headers)))).toEqual([[200], [400], [400], [400]]);
  });

  it.each([
    [{ pattern: '^(a+)+$' }, `${'a'.repeat(5000)}!`, 'must match pattern'],
    [{ pattern: '^(?=a)(a+)+\\1$' }, `${'a'.repeat(50)}!`, 'too much work'],
    [{ patternProperties: { '^(a+)+$': false } }, { [`${'a'.repeat(99)}!`]: 1, a: 1 }, 'false'],
    [
      { uniqueItems: true },
      [...Array.from({ length: 20_000 }, (_, id) => ({ id, a: 1 })), { a: 1, id: 7 }],
      'duplicate',
    ],
    [
      { allOf: [{ items: { $ref: '#' } }, { items: { $ref: '#' } }] },
      JSON.parse('['.repeat(60) + ']'.repeat(60)),
      'too much work',
    ],
    [{ $ref: '#' }, 1, 'too much work'],
    [{ format: 'ipv4' }, '1.2.3', 'format'],
    [{ required: ['toString'] }, {}, 'toString'],
    [{ type: 'table' }, 'text', 'must be object'],
  ])('answers promptly for %j', (schema, value, problem) => {
    expect(problemOf(schema, value)).toContain(problem);
  });

  it('has steps enough for a large honest value, and takes properties named as keywords', () => {
    const properties = {
      id: { type: 'integer' },
      enum: { $ref: '#/definitions/word' },
      type: { enum: ['a', { id: 1 }] },
    };
    const schema = { items: { properties, additionalProperties: false }, definitions: { word: { pattern: '^\\w+$' } } };
    const items = Array.from({ length: 5000 }, (_, id) => ({ id, enum: 'word', type: { id: 1 } }));
    expect([problemOf(schema, items), problemOf(schema, [{ id: 'x' }])]).toEqual([undefined, '/0/id must be integer']);
  });

  it.each([
    [{ properties: { a: { pattern: '(' } } }, 'body_schema.properties.a.pattern: invalid regular'],
    [{ prefixItems: [] }, 'body_schema.prefixItems: is not a keyword'],
    [{ $ref: 'other.json' }, "can't resolve reference"],
    [{ $ref: '#/const', const: {} }, 'body_schema.$ref: must point'],
    [{ type: 'text' }, 'body_schema: is not a valid JSON Schema: /type'],
  ])('refuses the schema %j', (body_schema, reason) => {
    expect(refusalOf('request-validation', { body_schema })).toContain(reason);
  });
});
