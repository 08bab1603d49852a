import { expect, test } from 'vitest';
import { startCollector } from '../../../support/collectors.ts';
import { put } from '../../../support/gateway.ts';
import { startPluginRoute } from '../../../support/plugin-route.ts';

const inJson = (name, action, more = {}) => ({ type: 'body', body_format: 'json', name, action, ...more });
const RULES = [
  { type: 'query', name: 'token', action: 'remove' },
  { type: 'header', name: 'Cookie', action: 'regex', regex: 'sid=\\w+', value: 'sid=x' },
  { type: 'body', body_format: 'urlencoded', name: 'password', action: 'replace', value: 'a&b' },
  inJson('$..password', 'remove'),
  inJson('$.keys[*]', 'remove'),
  inJson('$.users[*].card', 'regex', { regex: '^\\d+(\\d\\d)$', value: '*$1' }),
];

/** The logger is global, so it runs before any plugin of the route. */
async function entryOf(path, request, logger = {}, guards = {}) {
  const { host, port, received } = await startCollector('tcp');
  const gateway = await startPluginRoute({ 'data-mask': { request: RULES }, ...guards });
  const plugins = { 'tcp-logger': { host, port, batch_max_size: 1, include_req_body: true, ...logger } };
  await gateway.apply(put('global_rules', { id: 'log', plugins }));
  await gateway.request(path, { method: 'POST', ...request });
  await expect.poll(() => received).toHaveLength(1);
  expect(received[0]).not.toContain('sesame');
  return JSON.parse(received[0]);
}

test('a request that a guard refuses is masked too, however an argument is spelt', async () => {
  const request = { headers: { cookie: 'a=1; sid=sesame' } };
  expect(await entryOf('/?token=sesame&a=%41&t%6Fken=sesame', request, {}, { 'key-auth': {} })).toMatchObject({
    request: { uri: '/?a=%41', querystring: { a: 'A' }, headers: { cookie: 'a=1; sid=x' } },
    response: { status: 401 },
  });
});

test('variables are masked, also those that were read before', async () => {
  const log_format = {
    line: '$request',
    token: '$arg_token',
    sid: '$cookie_sid',
    field: '$post_arg_password',
    body: '$request_body',
  };
  const headers = { cookie: 'sid=sesame', 'content-type': 'application/x-www-form-urlencoded' };
  const guards = { 'proxy-rewrite': { _meta: { filter: [['post_arg_password', '==', 'x']] } } };
  expect(await entryOf('/?token=sesame', { headers, body: 'a=1&password=sesame' }, { log_format }, guards)).toEqual({
    line: 'POST / HTTP/1.1',
    sid: 'x',
    field: 'a&b',
    body: 'a=1&password=a%26b',
    route_id: expect.any(String),
  });
});

test('JSON is masked at every place that a path finds, and not logged if it was cut short', async () => {
  const body = JSON.stringify({
    password: 'sesame',
    keys: ['sesame', 'sesame'],
    users: [{ card: 123_456, password: 'sesame' }, { card: null }],
  });
  expect(JSON.parse((await entryOf('/', { body })).request.body)).toEqual({
    keys: [],
    users: [{ card: '*56' }, { card: null }],
  });
  expect((await entryOf('/', { body }, { max_req_body_bytes: 30 })).request).not.toHaveProperty('body');
});
