import { createHash, createHmac, generateKeyPairSync } from 'node:crypto';
import { CompactEncrypt, jwtVerify } from 'jose';
import { expect, test } from 'vitest';
import { ModelInstance } from '../../../../dataplane/plugin-kit/ai/instance.ts';
import { readAiRequest } from '../../../../dataplane/plugin-kit/ai/request.ts';
import { HeaderList } from '../../../../dataplane/sdk/index.ts';
import { CHAT, completion, json, startAiProxy, startAiRoute, startProvider } from '../../../support/ai-provider.ts';
import { fakeExchange } from '../../../support/exchange.ts';
import { put } from '../../../support/gateway.ts';
import { refusalOf } from '../../../support/plugin-route.ts';

/** The request that a provider would get. Nothing is sent. */
async function prepare(config, path = '/', body: object = CHAT) {
  const readBody = async () => Buffer.from(JSON.stringify(body));
  const exchange = {
    method: 'POST',
    path,
    query: '',
    headers: new HeaderList(),
    memory: fakeExchange().memory,
    readBody,
    get() {},
    set() {},
  };
  const call = new ModelInstance('one', { auth: {}, ...config }).prepare(exchange, await readAiRequest(exchange, {}));
  return { url: call.url.href, body: JSON.parse(call.body) };
}

const INPUT = { model: 'e', input: 'x' };
const VERTEX = 'aiplatform.googleapis.com/v1beta1/projects/p/locations';

test.each([
  ['openai', '', '/', CHAT, 'api.openai.com/v1/chat/completions'],
  ['openai', '', '/', INPUT, 'api.openai.com/v1/embeddings'],
  ['deepseek', '', '/v1/messages', CHAT, 'api.deepseek.com/chat/completions'],
  ['aimlapi', '', '/', CHAT, 'api.aimlapi.com/v1/chat/completions'],
  ['anthropic', '', '/v1/messages', CHAT, 'api.anthropic.com/v1/messages'],
  ['openrouter', '', '/', CHAT, 'openrouter.ai/api/v1/chat/completions'],
  ['gemini', '', '/', CHAT, 'generativelanguage.googleapis.com/v1beta/openai/chat/completions'],
  ['vertex-ai', 'global', '/', CHAT, `${VERTEX}/global/endpoints/openapi/chat/completions`],
  [
    'vertex-ai',
    'r1',
    '/',
    INPUT,
    'r1-aiplatform.googleapis.com/v1/projects/p/locations/r1/publishers/google/models/e:predict',
  ],
  [
    'bedrock',
    'r1',
    '/converse',
    { ...CHAT, model: 'a/../b' },
    'bedrock-runtime.r1.amazonaws.com/model/a%2F..%2Fb/converse',
  ],
  [
    'bedrock',
    'r1',
    '/model/m/converse-stream',
    { messages: [] },
    'bedrock-runtime.r1.amazonaws.com/model/m/converse-stream',
  ],
])('the default URL of %s %s for %s', async (provider, region, path, body, url) => {
  expect((await prepare({ provider, provider_conf: { project_id: 'p', region } }, path, body)).url).toBe(
    `https://${url}`,
  );
});

test("a client's model cannot leave its segment of the path", async () => {
  const config = { provider: 'bedrock', provider_conf: { region: 'r1' } };
  await expect(prepare(config, '/converse', { ...CHAT, model: '..' })).rejects.toThrow('a model must be named');
});

test("an Azure deployment's URL names the model", async () => {
  const endpoint = 'https://azure.example/openai/deployments/d/chat/completions?api-version=1';
  expect(await prepare({ provider: 'azure-openai', override: { endpoint } })).toEqual({
    url: endpoint,
    body: { messages: CHAT.messages },
  });
});

test('a converted request names its limit on output only once', async () => {
  const { body } = await prepare({ provider: 'openai', options: { max_tokens: 5 } }, '/v1/messages', {
    ...CHAT,
    max_tokens: 900,
  });
  expect(body).toEqual({ ...CHAT, max_tokens: 5 });
});

test('options, then llm_options, then request_body shape the body', async () => {
  const override = {
    llm_options: { max_tokens: 5 },
    request_body: { 'openai-chat': { seed: 1, meta: { a: 1, b: 1 } } },
  };
  const config = { provider: 'openai', options: { model: 'm' }, override };
  const asked = { ...CHAT, max_tokens: 900, seed: 2, meta: { a: 2 } };
  const shaped = { ...CHAT, model: 'm', max_completion_tokens: 5 };
  expect((await prepare(config, '/', asked)).body).toEqual({ ...shaped, seed: 2, meta: { a: 2, b: 1 } });
  override.request_body_force_override = true;
  expect((await prepare(config, '/', asked)).body).toEqual({ ...shaped, seed: 1, meta: { a: 1, b: 1 } });
});

test.each([
  [{ provider: 'openai-compatible' }, 'override.endpoint: is required'],
  [{ provider: 'azure-openai' }, 'override.endpoint: is required'],
  [{ provider: 'openai', override: { endpoint: 'http://a:b@models.example' } }, 'without a user or password'],
  [{ provider: 'vertex-ai' }, 'provider_conf: needs project_id'],
  [{ provider: 'vertex-ai', auth: { gcp: {} } }, 'auth.gcp.service_account_json: is required'],
  [{ provider: 'bedrock', provider_conf: { region: 'r1' } }, 'auth.aws: is required'],
  [{ provider: 'bedrock', provider_conf: { region: 'a.example/' } }, 'provider_conf.region'],
])('%j is refused', (config, reason) => {
  expect(refusalOf('ai-proxy', { auth: {}, ...config })).toContain(reason);
});

test("the client's credentials stay behind, and the provider's account stays hidden", async () => {
  const provider = await startProvider(
    json({}, 200, { 'set-cookie': 'a=b', 'openai-organization': 'o', 'retry-after': '3' }),
  );
  const gateway = await startAiRoute(
    {
      'key-auth': { header: 'X-Pass', query: 'pass' },
      'ai-proxy': { ...provider.config, auth: { query: { k: 'own' } }, passthrough_paths: ['/v1/images'] },
    },
    { changes: [put('consumers', { id: 'c', username: 'c', plugins: { 'key-auth': { key: 'private' } } })] },
  );
  const names = [
    'authorization',
    'cookie',
    'x-api-key',
    'api-key',
    'x-pass',
    'openai-project',
    'x-amz-security-token',
    'x-raw-id-token',
  ];
  const { headers } = await gateway.post(CHAT, '/', {
    ...Object.fromEntries(names.map((name) => [name, 'private'])),
    'x-trace': 't',
  });
  await gateway.post({ prompt: 'a lock' }, '/v1/images?pass=private&k=private&size=2');
  expect(JSON.stringify(provider.calls.map((call) => [call.url, call.headers]))).not.toContain('private');
  expect(provider.calls).toMatchObject([{ headers: { 'x-trace': 't' } }, { url: '/v1/images?k=own&size=2' }]);
  expect([headers['set-cookie'], headers['openai-organization'], headers['retry-after']]).toEqual([
    undefined,
    undefined,
    '3',
  ]);
  expect(provider.connections).toBe(1);
});

test('the credential of each method that a client passed stays behind', async () => {
  const secret = 'k'.repeat(32);
  const provider = await startProvider();
  const plugins = { 'key-auth': { key: 'private' }, 'jwe-decrypt': { key: 'kid', secret } };
  const gateway = await startAiRoute(
    {
      'key-auth': { header: 'X-Pass' },
      'jwe-decrypt': { header: 'X-Sealed', forward_header: 'X-Opened' },
      'ai-proxy': provider.config,
    },
    { changes: [put('consumers', { id: 'c', username: 'c', plugins })] },
  );
  const token = await new CompactEncrypt(Buffer.from('private'))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid: 'kid' })
    .encrypt(Buffer.from(secret));
  expect((await gateway.post(CHAT, '/', { 'x-pass': 'private', 'x-sealed': token })).status).toBe(200);
  expect(Object.keys(provider.calls[0].headers).join()).not.toMatch(/x-(pass|sealed|opened)/);
});

test('whole numbers keep every digit, through a decorator and a conversion', async () => {
  const call = { id: 't', function: { name: 'f', arguments: '{"id":9007199254740993}' } };
  const gateway = await startAiProxy(
    json(completion({ tool_calls: [call] })),
    {},
    {
      'ai-prompt-decorator': { prepend: [{ role: 'system', content: 'Be brief' }] },
    },
  );
  const post = (path, body) => gateway.request(path, { method: 'POST', body });
  const fields = String.raw`"seed":-9223372036854775807,"note":"\":12345678901234567891\\","top_p":0.1234567890123456`;
  await post('/', `{"messages":[],${fields}}`);
  expect(gateway.calls[0].text).toContain(fields);

  const use = '{"type":"tool_use","id":"t","name":"f","input":{"id":18446744073709551615}}';
  const { text } = await post('/v1/messages', `{"messages":[{"role":"assistant","content":[${use}]}]}`);
  expect(gateway.calls[1].text).toContain('18446744073709551615');
  expect(text).toContain('"input":{"id":9007199254740993}');
});

test('a request that cannot be served says why', async () => {
  const gateway = await startAiProxy(undefined, { provider: 'deepseek', max_req_body_size: 100 });
  expect(await gateway.post({})).toMatchObject({ status: 400, text: expect.stringContaining('JSON object') });
  expect(await gateway.post(INPUT)).toMatchObject({ status: 400, text: expect.stringContaining('openai-embeddings') });
  expect(await gateway.post({ messages: [7] }, '/v1/messages')).toMatchObject({
    status: 400,
    text: expect.stringContaining('messages[0]'),
  });
  expect((await gateway.post({ ...CHAT, padding: 'x'.repeat(100) })).status).toBe(413);
  expect(gateway.calls).toEqual([]);
});

test("a provider's certificate is checked unless ssl_verify is off", async () => {
  const { config } = await startProvider(undefined, { tls: true });
  expect((await (await startAiRoute({ 'ai-proxy': config })).post()).status).toBe(502);
  expect((await (await startAiRoute({ 'ai-proxy': { ...config, ssl_verify: false } })).post()).status).toBe(200);
});

/** Signature Version 4 from its specification, as the provider would work it out. */
function signatureOf({ method, url, headers, text }, secret) {
  const [, scope, signed] = /Credential=id\/(\S+), SignedHeaders=(\S+),/.exec(headers.authorization);
  const sha = (data) => createHash('sha256').update(data).digest('hex');
  const lines = signed.split(';').map((name) => `${name}:${headers[name]}\n`);
  const canonical = [method, url.replaceAll('%', '%25'), '', lines.join(''), signed, sha(text)].join('\n');
  const steps = [...scope.split('/'), ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha(canonical)].join('\n')];
  return steps.reduce((key, data) => createHmac('sha256', key).update(data).digest(), `AWS4${secret}`).toString('hex');
}

/** The gateway reads neither a message's headers nor its checksums. */
function awsMessage(event) {
  const message = Buffer.concat([Buffer.alloc(12 + 5), Buffer.from(JSON.stringify(event)), Buffer.alloc(4)]);
  message.writeUInt32BE(message.length);
  message.writeUInt32BE(5, 4);
  return message;
}

test("Bedrock's requests are signed, and its streams are passed on and counted", async () => {
  const bytes = Buffer.concat(
    [{ delta: { text: 'Hi' } }, { usage: { inputTokens: 4, outputTokens: 2 } }].map(awsMessage),
  );
  const answer = (out) => {
    out.writeHead(200, { 'content-type': 'application/vnd.amazon.eventstream' }).write(bytes.subarray(0, -9));
    out.end(bytes.subarray(-9));
  };
  const gateway = await startAiProxy(answer, {
    provider: 'bedrock',
    provider_conf: { region: 'r1' },
    auth: { aws: { access_key_id: 'id', secret_access_key: 'secret', session_token: 'session' } },
    options: { model: 'maker.model:0' },
  });
  const messages = [{ role: 'user', content: [{ text: 'Héllo' }] }];
  expect((await gateway.post({ messages, stream: true }, '/converse')).bytes).toEqual(bytes);
  const [call] = gateway.calls;
  expect([call.url, call.body, call.headers['x-amz-security-token']]).toEqual([
    '/model/maker.model%3A0/converse-stream',
    { messages },
    'session',
  ]);
  expect(call.headers.authorization).toMatch(
    new RegExp(`/r1/bedrock/aws4_request.*host.*Signature=${signatureOf(call, 'secret')}$`),
  );
  expect(await gateway.variables()).toMatchObject({ llm_prompt_tokens: 4, llm_completion_tokens: 2 });
});

test("Vertex AI's token is fetched once for many requests, and again after a failure or when it is due", async () => {
  const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const answers = [
    json({ error: 'invalid_grant' }, 400),
    json({ access_token: 'brief', expires_in: 30 }),
    json({ access_token: 'long', expires_in: 3600 }),
  ];
  const tokens = await startProvider((out) => answers.shift()(out));
  const account = {
    client_email: 'robot@p.example',
    private_key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    token_uri: tokens.url,
  };
  const gateway = await startAiProxy(undefined, {
    provider: 'vertex-ai',
    auth: { gcp: { service_account_json: JSON.stringify(account) } },
  });
  expect((await gateway.post()).status).toBe(502);
  expect(gateway.logs.at(-1).reason).toContain('400 invalid_grant');
  await gateway.post();
  await Promise.all([gateway.post(), gateway.post(), gateway.post()]);
  expect(gateway.calls.map(({ headers }) => headers.authorization.slice(7))).toEqual(['brief', 'long', 'long', 'long']);
  const { payload } = await jwtVerify(new URLSearchParams(tokens.calls[2].text).get('assertion'), publicKey);
  expect(payload).toMatchObject({ iss: account.client_email, aud: tokens.url });

  const silent = await startProvider(() => {});
  const waiting = await startAiProxy(undefined, {
    provider: 'vertex-ai',
    auth: { gcp: { service_account_json: JSON.stringify({ ...account, token_uri: silent.url }) } },
    max_stream_duration_ms: 50,
  });
  expect((await waiting.post({ ...CHAT, stream: true })).status).toBe(504);
  await expect.poll(() => silent.calls).toHaveLength(1);
  silent.calls[0].response.end();
});
