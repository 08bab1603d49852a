import { expect, test } from 'vitest';
import { refusalOf, startPluginRoute } from '../../../support/plugin-route.ts';

/** Gives the body that the backend gets, or else the status. */
async function through(plugins, path, body) {
  const gateway = await startPluginRoute(plugins);
  const response = await gateway.request(path, { method: 'POST', body: JSON.stringify(body) });
  return response.status === 200 ? JSON.parse(response.json.body) : response.status;
}

const user = (content) => ({ role: 'user', content });
const assistant = (content) => ({ role: 'assistant', content });
const everything = { match_all_roles: true, match_all_conversation_history: true };

test.each([
  ['a part of a chat message', {}, '/', { messages: [user([{ type: 'text', text: 'bad' }])] }, true],
  ["the user's last message, whatever follows", {}, '/', { messages: [user('bad'), assistant('so')] }, true],
  ['an earlier message', {}, '/', { messages: [user('bad'), user('fine')] }, false],
  ['an earlier message, with the history', everything, '/', { messages: [assistant('bad'), user('fine')] }, true],
  ["Anthropic's system prompt", everything, '/v1/messages', { system: 'bad', messages: [user('fine')] }, true],
  [
    "a tool's result",
    {},
    '/v1/messages',
    { messages: [user([{ type: 'tool_result', content: [{ text: 'bad' }] }])] },
    true,
  ],
  ["Bedrock's content", {}, '/converse', { messages: [user([{ text: 'bad' }])] }, true],
  ["any of a response's input", {}, '/v1/responses', { input: [user('bad'), user('fine')] }, true],
  ["a response's instructions", {}, '/v1/responses', { input: 'fine', instructions: 'bad' }, false],
  ['any text to embed', {}, '/', { input: ['bad', 'fine'] }, true],
  ['an unknown protocol', {}, '/', { prompt: 'bad' }, false],
  ['an unknown protocol, failing closed', { fail_mode: 'error' }, '/', { prompt: 'fine' }, true],
  ['what no allow pattern matches', { allow_patterns: ['^maths'] }, '/', { messages: [user('fine')] }, true],
])('the guard and %s', async (_, config, path, body, isRefused) => {
  expect(await through({ 'ai-prompt-guard': { deny_patterns: ['bad'], ...config } }, path, body)).toEqual(
    isRefused ? 400 : body,
  );
});

const typed = (text) => ({ type: 'text', text });
test.each([
  [
    '/v1/messages',
    { system: 'own', messages: [user('hi')] },
    { system: [typed('first'), typed('own')], messages: [user('hi'), user([typed('last')])] },
  ],
  ['/converse', { messages: [] }, { system: [{ text: 'first' }], messages: [user([{ text: 'last' }])] }],
  ['/v1/responses', { input: 'hi', instructions: 'own' }, { input: 'hi\nlast', instructions: 'first\nown' }],
  ['/embeddings', { input: 'hi' }, { input: 'hi' }],
])('the decorator speaks the protocol of %s', async (path, body, decorated) => {
  const config = { prepend: [{ role: 'system', content: 'first' }], append: [user('last')] };
  expect(await through({ 'ai-prompt-decorator': config }, path, body)).toEqual(decorated);
});

const templateOf = (content) => ({ templates: [{ name: 't', template: { stream: true, messages: [user(content)] } }] });

test("a template's values stay text, and the guard reads the result", async () => {
  const plugins = {
    'ai-prompt-template': templateOf('{{ a }}|{{b.c}}|{{ constructor }}'),
    'ai-prompt-guard': { deny_patterns: ['bad'] },
  };
  const a = '"}],"model":"<big>" {{ b.c }} $&';
  expect(await through(plugins, '/', { template_name: 't', a, b: { c: 2 } })).toEqual({
    stream: true,
    messages: [user(`${a}|2|`)],
  });
  expect(await through(plugins, '/', { template_name: 't', a: 'bad' })).toBe(400);
  expect(await through(plugins, '/', { template_name: 'other' })).toBe(400);
});

test('code in a template, and a broken pattern, are refused', () => {
  expect(refusalOf('ai-prompt-template', templateOf('{% if a then %}'))).toContain('templates[0].template:');
  expect(refusalOf('ai-prompt-guard', { deny_patterns: ['('] })).toContain('deny_patterns[0]:');
});
