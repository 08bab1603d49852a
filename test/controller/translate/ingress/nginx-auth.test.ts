import { createHash } from 'node:crypto';
import { hashSync } from 'bcryptjs';
import { expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { ingress, nginx, secret, serve } from './cluster.ts';

const login = (text) => ({ Authorization: `Basic ${Buffer.from(text).toString('base64')}` });
const sha = (password) => `{SHA}${createHash('sha1').update(password).digest('base64')}`;
const basic = (more = {}) => ingress('store', nginx({ 'auth-type': 'basic', 'auth-secret': 'logins', ...more }));
// From `openssl passwd -apr1 -salt Zk3pQ9xa grüße`.
const APR1 = '$apr1$Zk3pQ9xa$HJjofEh7Yn3f8IA3pUhGP1';

test('an htpasswd file admits each kind of hash, and follows its Secret', async () => {
  const bcrypt = hashSync('sesame', 4).replace('$2b$', '$2y$');
  const auth = `# staff\nann:${bcrypt}\nbob:${APR1}:a comment\r\ncat:${sha('meow')}\nold:ab01FAX.bQRSU\n`;
  const { answer, request, apply, problems } = await serve(
    basic({ 'auth-realm': 'The "shop"' }),
    secret('logins', { auth }),
  );
  const tries = (...texts) => Promise.all(texts.map((text) => answer('/', login(text))));
  expect(await tries('ann:sesame', 'ann:sesame', 'bob:grüße', 'cat:meow')).toEqual(Array(4).fill('blue'));
  expect(await tries('ann:sesam', 'bob:', 'cat:purr', 'eve:meow', 'eve:sesame', 'old:x', 'constructor:x')).toEqual(
    Array(7).fill(401),
  );
  expect((await request('/')).headers['www-authenticate']).toBe('Basic realm="The \\"shop\\""');
  expect(problems).toMatchObject([{ severity: 'warning', message: expect.stringContaining('1 of the users') }]);

  await apply(secret('logins', { auth: `ann:${sha('new')}` }));
  expect(await tries('ann:sesame', 'ann:new')).toEqual([401, 'blue']);
});

test('auth-map takes a user from each key, and fails closed until its Secret exists', async () => {
  const { answer, apply } = await serve(basic({ 'auth-secret-type': 'auth-map' }));
  expect(await answer('/', login('cat:meow'))).toBe(500);
  await apply(secret('logins', { cat: `${sha('meow')}\n` }));
  expect([await answer('/', login('cat:meow')), await answer('/')]).toEqual(['blue', 401]);
});

test('a costly hash holds up no other request', async () => {
  const auth = `ann:$2y$11$${'a'.repeat(53)}`;
  const { answer } = await serve(basic(), secret('logins', { auth }), ingress('open', {}, [['/open', 'green']]));
  let isChecked = false;
  const slow = answer('/', login('ann:guess')).finally(() => (isChecked = true));
  for (let count = 0; count < 5; count++) expect(await answer('/open')).toBe('green');
  expect(isChecked).toBe(false);
  expect(await slow).toBe(401);
});

async function startJudge() {
  const asked = [];
  const judge = await startBackend({
    handler({ url, headers }, response) {
      asked.push({ url, headers });
      response.writeHead(Number(headers['x-verdict']), { 'X-User': 'ann', 'Set-Cookie': 'session=2' }).end();
    },
  });
  return Object.assign(judge, { asked });
}

test('auth-url decides, names the user and sends strangers to sign in', async () => {
  const judge = await startJudge();
  const annotations = nginx({
    'auth-url': `${judge.url}/check$request_uri`,
    'auth-signin': 'https://$host/start?rd=$escaped_request_uri',
    'auth-response-headers': 'X-User, X-Group',
    'rewrite-target': '/inner',
  });
  const { request, answer } = await serve(ingress('store', annotations));
  const sent = { 'X-Verdict': 202, 'X-User': 'root', 'X-Group': 'root', 'X-Original-URL': '/', Cookie: 'session=1' };
  const { json, headers } = await request('/a/../cart?x=1', sent);
  expect(json.headers['x-user']).toBe('ann');
  expect(json.headers['x-group']).toBeUndefined();
  expect(headers['set-cookie']).toEqual(['session=2']);
  expect(judge.asked).toMatchObject([
    {
      url: '/check/cart?x=1',
      headers: { host: judge.address, cookie: 'session=1', 'x-original-url': 'http://shop.test/cart?x=1' },
    },
  ]);

  const stranger = await request('/cart?x=1&y=2', { 'X-Verdict': 401 });
  expect([stranger.status, stranger.headers.location]).toEqual([
    302,
    'https://shop.test/start?rd=%2Fcart%3Fx%3D1%26y%3D2',
  ]);
  expect([await answer('/', { 'X-Verdict': 403 }), await answer('/', { 'X-Verdict': 302 })]).toEqual([403, 500]);
  await judge.close();
  expect(await answer('/', { 'X-Verdict': 200 })).toBe(500);
});

test('20 KB of cookies from an auth-url service reach the client', async () => {
  const cookies = Array.from({ length: 5 }, (_, index) => `part${index}=${'a'.repeat(4000)}`);
  const judge = await startBackend({ handler: (_, response) => response.setHeader('Set-Cookie', cookies).end() });
  const { request } = await serve(ingress('store', nginx({ 'auth-url': `${judge.url}/check` })));
  const response = await request('/', {}, { maxHeaderSize: 65_536 });
  expect(response).toMatchObject({ status: 200, headers: { 'set-cookie': cookies } });
});

test('$host names the service only where the Ingress fixes the host', async () => {
  const judge = await startJudge();
  const annotations = nginx({ 'auth-url': `http://$host:${judge.port}/check` });
  const { answer, problems } = await serve(
    ingress('fixed', annotations, [['/fixed', 'blue']], { host: '127.0.0.1' }),
    ingress('any', annotations, [['/any', 'blue']], { host: '' }),
  );
  const headers = { Host: '127.0.0.1', 'X-Verdict': 200 };
  expect([await answer('/fixed', headers), await answer('/any', headers)]).toEqual(['blue', 500]);
  expect(judge.asked).toHaveLength(1);
  expect(problems).toMatchObject([{ severity: 'error', field: 'spec.rules[0].http.paths[0]' }]);
});
