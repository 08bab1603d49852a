// Runs in a process of its own, because it sets and reads the process's memory budget.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { compileVariable } from '../../../dataplane/sdk/expr/variables.ts';
import { MemoryAccount, parseJsonWithin } from '../../../dataplane/sdk/index.ts';
import { memoryBudget } from '../../../dataplane/wire/memory/budget.ts';
import { startBackend } from '../../support/backend.ts';
import { fakeExchange } from '../../support/exchange.ts';
import { routeTo, startGateway } from '../../support/gateway.ts';
import { seeded } from '../../support/seeded.ts';

const MIB = 1024 * 1024;
const JSON_TYPE = 'application/json';
const FORM_TYPE = 'application/x-www-form-urlencoded';
const MULTIPART_TYPE = 'multipart/form-data; boundary=b';
const BY_MODEL = { vars: [['post_arg.model', '==', 'big']] };

async function posterTo(fields, settings = {}) {
  const { address } = await startBackend({
    handler: (request, response) => request.resume().on('end', () => response.end()),
  });
  const gateway = await startGateway([routeTo(address, fields)], settings);
  expect(gateway.refusals).toEqual([]);
  return (type, body) => gateway.request('/', { method: 'POST', headers: { 'Content-Type': type }, body });
}

const OBJECTS = `[${'{},'.repeat(MIB)}{}]`;

test.each([
  ['empty objects', JSON_TYPE, OBJECTS, 'too many values'],
  ['keys', JSON_TYPE, `{${'"":0,'.repeat(MIB / 2)}"":0}`, 'too many values'],
  ['deep lists', JSON_TYPE, '['.repeat(1001) + ']'.repeat(1001), 'nests more than 1000'],
  ['deep objects that never close', JSON_TYPE, '{"a":'.repeat(2000), 'nests more than 1000'],
  ['form fields', FORM_TYPE, 'a&'.repeat(140_000), 'too many values'],
  ['parts', MULTIPART_TYPE, '--b\r\n'.repeat(140_000), 'too many values'],
])('a condition on a body of too many %s gets 413, and never falls through', async (_name, type, body, reason) => {
  const post = await posterTo(BY_MODEL);
  expect(await post(type, body)).toMatchObject({ status: 413, text: expect.stringContaining(reason) });
  await expect.poll(() => memoryBudget.used).toBe(0);
});

test.each([
  ['a filter_func', { filter_func: 'function(vars) return pcall(function() return vars["post_arg.a"] end) end' }],
  [
    "a plugin's filter",
    { plugins: { 'ip-restriction': { whitelist: ['10.0.0.1'], _meta: { filter: BY_MODEL.vars } } } },
  ],
  ['request-validation', { plugins: { 'request-validation': { body_schema: { type: 'array' } } } }],
  ['an AI plugin', { plugins: { 'ai-prompt-guard': { deny_patterns: ['x'] } } }],
])('%s refuses such a body too', async (_name, fields) => {
  const post = await posterTo(fields);
  expect((await post(JSON_TYPE, OBJECTS)).status).toBe(413);
});

test('the budget counts what is built, not the bytes that were sent', async () => {
  const post = await posterTo(BY_MODEL, { maxBufferedTotalBytes: 4 * MIB });
  const withValue = async (value) => (await post(JSON_TYPE, `{"model":"big","value":${value}}`)).status;
  expect(await withValue(`"${'[{},'.repeat(MIB / 4)}"`)).toBe(200);
  expect(await withValue(`[${'{},'.repeat(MIB / 16)}0]`)).toBe(413);
});

test('a compressed response that a filter would hold past the budget is cut off, and its memory is freed', async () => {
  const handler = ({ url }, response) =>
    response.setHeader('Content-Encoding', 'gzip').end(gzipSync(Buffer.alloc(url === '/large' ? 8 * MIB : 3, 'a')));
  const { address } = await startBackend({ handler });
  const plugins = { 'response-rewrite': { filters: [{ regex: 'a', replace: 'b' }] } };
  const gateway = await startGateway([routeTo(address, { plugins })], { maxBufferedTotalBytes: 4 * MIB });
  await expect(gateway.request('/large')).rejects.toThrow(/aborted|hang up/);
  expect(gateway.finished[0].failure).toContain('bytes of memory');
  expect((await gateway.request('/')).text).toBe('baa');
  await expect.poll(() => memoryBudget.used).toBe(0);
});

test('gzip leaves a long response as it is while there is no memory for a compressor', async () => {
  const { address } = await startBackend({ handler: (_request, response) => response.end('x'.repeat(100_000)) });
  const gateway = await startGateway([routeTo(address, { plugins: { gzip: { types: '*' } } })]);
  const coding = async () =>
    (await gateway.request('/', { headers: { 'Accept-Encoding': 'gzip' } })).headers['content-encoding'];
  const others = new MemoryAccount();
  others.charge(memoryBudget.limit);
  const whileFull = await coding();
  others.close();
  expect([whileFull, await coding()]).toEqual([undefined, 'gzip']);
});

test.each([
  ['of too many values', `{"choices":${OBJECTS}}`],
  ['that is larger than the budget', `{"text":"${'x'.repeat(17 * MIB)}"}`],
])("an AI provider's answer %s gets 502", async (_name, answer) => {
  const { url } = await startBackend({ handler: (_request, response) => response.end(answer) });
  const proxy = { provider: 'openai-compatible', auth: { header: { a: 'b' } }, override: { endpoint: url } };
  const post = await posterTo({ plugins: { 'ai-proxy': proxy } }, { maxBufferedTotalBytes: 16 * MIB });
  expect((await post(JSON_TYPE, '{"messages":[{"role":"user","content":"hi"}]}')).status).toBe(502);
  await expect.poll(() => memoryBudget.used).toBe(0);
});

test('a prompt template that repeats a large value is refused before it is written out', async () => {
  const template = { messages: [{ role: 'user', content: '{{ text }}'.repeat(2000) }] };
  const post = await posterTo({ plugins: { 'ai-prompt-template': { templates: [{ name: 't', template }] } } });
  const withText = async (text) => (await post(JSON_TYPE, JSON.stringify({ template_name: 't', text }))).status;
  expect([await withText('x'.repeat(MIB)), await withText('x')]).toEqual([413, 200]);
});

test('a text with variables that repeats the body is refused before it is built', async () => {
  const abort = { http_status: 200, body: '$request_body'.repeat(400) };
  const post = await posterTo({ plugins: { 'fault-injection': { abort } } });
  expect((await post('text/plain', 'x'.repeat(MIB))).status).toBe(413);
  expect((await post('text/plain', 'x')).text).toHaveLength(400);
});

test('reading one large value again costs nothing more, and reading many is bounded', () => {
  memoryBudget.limit = 8 * MIB;
  const body = `${'{"a":'.repeat(20)}"${'x'.repeat(MIB)}"${'}'.repeat(20)}`;
  const exchange = fakeExchange({ headers: { 'Content-Type': JSON_TYPE }, body });
  onTestFinished(() => exchange.memory.close());
  const read = (name) => compileVariable(name).read(exchange);
  for (let turn = 0; turn < 20; turn++) expect(read('post_arg.a').length).toBeLessThan(read('request_body').length);
  const readEachDepth = () => Array.from({ length: 19 }, (_, depth) => read(`post_arg.a${'.a'.repeat(depth)}`));
  expect(readEachDepth).toThrow(expect.objectContaining({ status: 413 }));
});

test('no string hides the structure after it, or passes for structure', () => {
  const piece = fc.constantFrom('"', '\\', '[', 'é', 'x'.repeat(255), '\\'.repeat(128), '['.repeat(1001));
  const memory = new MemoryAccount();
  memory.close();
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 8 }), (text) => {
      const nested = (depth) => `[${JSON.stringify(text)},${'['.repeat(depth)}${']'.repeat(depth)}]`;
      expect(parseJsonWithin(memory, nested(999))[0]).toBe(text);
      expect(() => parseJsonWithin(memory, nested(1000))).toThrow('nests more than');
    }),
    seeded(300),
  );
});
