import { afterEach, expect, test, vi } from 'vitest';
import { validateObject } from '../../../../dataplane/index.ts';
import { registerPlugin } from '../../../../dataplane/plugins/catalogue.ts';
import { ConfigError, definePlugin, field } from '../../../../dataplane/sdk/index.ts';
import { startBackend } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { put, remove, routeTo, startGateway } from '../../../support/gateway.ts';
import { listener, startGatewayWith } from '../../../support/secure.ts';

const schema = field.object('', { url: field.httpUrl(''), size: field.integer(''), file: field.text('') });
registerPlugin(
  definePlugin({
    name: 'shows-url',
    priority: 1,
    description: 'Answers with its config.',
    schema,
    metadataSchema: schema,
    hostFields: ['file'],
    check({ url }) {
      if (url !== undefined && !url.endsWith('.test')) throw new ConfigError(`${url} is not ours`, 'url');
    },
    create: ({ url }) => ({ access: () => ({ status: 200, body: url }) }),
  }),
);

const showing = (config, origin?) => put('routes', { id: 'r', uri: '/', origin, plugins: { 'shows-url': config } });
const until = (check) => vi.waitFor(check, { timeout: 4000, interval: 10 });
const reasons = (refusals) => refusals.map(({ reason }) => reason).join('\n');
afterEach(() => void vi.unstubAllEnvs());

test('reads a variable, or a field of the JSON in one', async () => {
  vi.stubEnv('PLAIN', 'http://one.test');
  vi.stubEnv('NESTED', '{"url":"http://two.test"}');
  const { request, apply } = await startGateway([showing({ url: '$ENV://PLAIN' })]);
  expect((await request('/')).text).toBe('http://one.test');
  await apply(showing({ url: '$env://NESTED/url' }));
  expect((await request('/')).text).toBe('http://two.test');
});

test.each([
  ['$env://UNSET_VARIABLE', 'UNSET_VARIABLE is not set'],
  ['$env://WRONG', '*** is not ours'],
  ['$env://WRONG/url', 'has no value for url'],
  ['$env://SLUICE_ADMIN_KEY', "the gateway's own"],
  ['$env://TOKEN', 'holds the token of a secret manager'],
  ['$secret://vault/none/a/b', 'secrets/vault/none does not exist'],
])('%s fails closed, and shows no value', async (url, reason) => {
  for (const name of ['WRONG', 'SLUICE_ADMIN_KEY', 'TOKEN']) vi.stubEnv(name, 'http://hush.example');
  const manager = put('secrets', { id: 'vault/1', uri: 'http://127.0.0.1:1', prefix: 'kv', token: '$env://TOKEN' });
  const { request, refusals, logs } = await startGateway([manager, showing({ url })]);
  const response = await request('/');
  expect(response.status).toBe(500);
  expect(reasons(refusals)).toContain(reason);
  expect(JSON.stringify([refusals, logs, response.text])).not.toContain('hush');
});

test('a Vault secret is live when acknowledged, follows changes, outlasts an outage, and ends when revoked', async () => {
  vi.stubEnv('VAULT_TOKEN', 'root');
  const state = { status: 200, url: 'http://one.test' };
  const vault = await startBackend({
    handler({ url, headers }, response) {
      const isKnown = url === '/v1/kv/app/shop' && headers['x-vault-token'] === 'root';
      response.writeHead(isKnown ? state.status : 403).end(JSON.stringify({ data: { url: state.url } }));
    },
  });
  const { request, apply, logs } = await startGateway([showing({ url: '$secret://vault/1/shop/url' })], {
    secretRefreshMs: 10,
  });
  const manager = put('secrets', { id: 'vault/1', uri: vault.url, prefix: 'kv/app', token: '$env://VAULT_TOKEN' });
  expect(await apply(manager)).toEqual([]);
  expect((await request('/')).text).toBe('http://one.test');
  state.url = 'http://two.test';
  await until(async () => expect((await request('/')).text).toBe('http://two.test'));
  state.status = 503;
  await until(() => expect(JSON.stringify(logs)).toContain('cannot refresh a secret'));
  expect((await request('/')).text).toBe('http://two.test');
  state.status = 403;
  await until(async () => expect((await request('/')).status).toBe(500));
  state.status = 200;
  await until(async () => expect((await request('/')).status).toBe(200));
  await apply(remove('secrets', 'vault/1'));
  expect((await request('/')).status).toBe(500);
});

test('a credential is its value, never the text of its reference', async () => {
  vi.stubEnv('ANN_KEY', 'opens');
  const holder = (id, key) => put('consumers', { id, username: id, plugins: { 'key-auth': { key } } });
  const { request } = await startGateway([
    routeTo((await startBackend()).address, { plugins: { 'key-auth': {} } }),
    holder('ann', '$env://ANN_KEY'),
    holder('bob', '$env://UNSET_VARIABLE'),
  ]);
  const statuses = ['opens', '$env://ANN_KEY', '$env://UNSET_VARIABLE'].map(
    async (apikey) => (await request('/', { headers: { apikey } })).status,
  );
  expect(await Promise.all(statuses)).toEqual([200, 401, 401]);
});

test("an upstream's client certificate and an ssl can be references", async () => {
  const { cert, key } = await makeCertificate({ names: ['gateway'] });
  vi.stubEnv('PAIR', JSON.stringify({ cert, key }));
  const { address } = await startBackend({
    tls: { cert, key, requestCert: true, rejectUnauthorized: false },
    handler: ({ socket }, response) => response.end(socket.getPeerCertificate().subjectaltname),
  });
  const using = (tls) => routeTo(address, { upstream: { scheme: 'https', tls } });
  const ssl = put('ssls', { id: 's', type: 'client', cert: '$env://PAIR/cert', key: '$env://PAIR/key' });
  const { request, apply } = await startGateway([ssl, using({ client_cert_id: 's' })]);
  expect((await request('/')).text).toBe('DNS:gateway');
  await apply(using({ client_cert: '$env://PAIR/cert', client_key: '$env://PAIR/key' }));
  expect((await request('/')).text).toBe('DNS:gateway');
  await apply(using({ client_cert: '$env://PAIR/cert', client_key: '$env://PAIR/none' }));
  expect((await request('/')).status).toBe(500);
});

test.each(['cert', 'key', 'ca'])('an ssl whose %s is not resolved keeps its name from a wildcard', async (part) => {
  const { cert, key } = await makeCertificate({ names: ['*.test'] });
  const own = { cert, key, ca: cert, [part]: '$secret://vault/none/a/b' };
  const backend = await startBackend();
  const gateway = await startGatewayWith([
    listener('https', 'HTTPS'),
    put('ssls', { id: 'a', snis: ['*.test'], cert, key }),
    put('ssls', { id: 'b', snis: ['bank.test'], cert: own.cert, key: own.key, client: { ca: own.ca } }),
    routeTo(backend.address),
  ]);
  await expect(gateway.get('bank.test')).rejects.toThrow(/unrecognized name/);
  expect((await gateway.get('shop.test', { headers: { host: 'bank.test' } })).status).toBe(421);
  expect(backend.connections).toBe(0);
  expect((await gateway.get('shop.test')).status).toBe(200);
});

test("a listener's own certificate that is not resolved does not give way to its others", async () => {
  const { cert, key } = await makeCertificate({ names: ['*.shop.test'] });
  const gateway = await startGatewayWith([
    listener('https', 'HTTPS'),
    put('ssls', { id: 'a', listeners: ['https'], cert, key }),
    put('ssls', { id: 'b', listeners: ['https'], cert: '$env://NO_SUCH_CERT', key, client: { ca: cert } }),
  ]);
  await expect(gateway.get('pay.shop.test')).rejects.toThrow(/unrecognized name/);
});

test.each([[{ url: '$env://PLAIN' }], [{ file: 'access.log' }]])('a namespace needs leave for %j', async (config) => {
  vi.stubEnv('PLAIN', 'http://one.test');
  const from = (namespace) => ({ source: 'kubernetes', namespace });
  const metadata = put('plugin_metadata', { id: 'shows-url', origin: from('shop'), config });
  const { request, apply, refusals } = await startGateway([showing(config, from('shop')), metadata], {
    hostAccess: ['ops'],
  });
  const denied = refusals.filter(({ reason }) => reason.includes('--allow-host-access shop'));
  expect(denied.map(({ kind }) => kind)).toEqual(['plugin_metadata', 'routes']);
  expect((await request('/')).status).toBe(500);
  await apply(showing(config, from('ops')));
  expect((await request('/')).status).toBe(200);
});

test.each([
  [{ url: '$secret://vault/1/a/b' }, []],
  [{ url: '$env://A', size: '$env://B' }, ['size']],
  [{ url: 'http://other.example', file: '$env://B' }, ['url']],
  [{ url: '$secret://aws/1/a/b' }, ['url']],
  [{ url: '$secret://vault/1/../b' }, ['url']],
  [{ url: '$env://sluice_push_token' }, ['url']],
])('validation of %j faults %j', (config, fields) => {
  const errors = validateObject('routes', showing(config).value);
  expect(errors.map(({ field: path }) => path)).toEqual(fields.map((name) => `plugins.shows-url.${name}`));
});
