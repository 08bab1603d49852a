/** What a real Keycloak cannot be made to do. e2e/keycloak.test.ts has the rest. */
import { expect, it } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';

async function start(config, answer) {
  const server = await startBackend({
    async handler(request, response) {
      const form = Object.fromEntries(new URLSearchParams(Buffer.concat(await request.toArray()).toString()));
      const [status, body] = answer(form, request);
      response.writeHead(status).end(JSON.stringify(body));
    },
  });
  const endpoints = {
    token_endpoint: `${server.url}/token`,
    resource_registration_endpoint: `${server.url}/resources`,
  };
  const route = await startPluginRoute({ 'authz-keycloak': { client_id: 'a', ...endpoints, ...config } });
  const call = (path = '/') => route.request(path, { headers: { Authorization: ['Bearer abc', 'Bearer unseen'] } });
  return { server, route, call };
}

it.each([
  [200, { result: true }, 200],
  [200, { result: false }, 403],
  [200, 'a login page', 503],
  [302, { result: true }, 503],
  [500, {}, 503],
])('when Keycloak answers %d %j, the client gets %d', async (status, body, expected) => {
  const { call, server } = await start({ permissions: ['orders'] }, () => [status, body]);
  expect((await call()).status).toBe(expected);
  await server.close();
  expect((await call()).status).toBe(503);
});

it("shares the service account's token, and replaces one that is refused", async () => {
  const grants = [];
  const paths = [];
  let valid = 'token 1';
  const { call } = await start({ lazy_load_paths: true }, (form, { method, url, headers }) => {
    if (method === 'GET') {
      paths.push(new URL(url, 'http://a').searchParams.getAll('uri'));
      return headers.authorization === `Bearer ${valid}` ? [200, ['id']] : [401, {}];
    }
    if (form.permission === 'id') return [200, { result: true }];
    return [200, { access_token: `token ${grants.push(form.grant_type)}`, refresh_token: 'r' }];
  });
  const responses = await Promise.all([call('/a%26uri=/b?c'), call('/a%26uri=/b')]);
  expect(responses.map(({ json }) => json.headers.authorization)).toEqual(['Bearer abc', 'Bearer abc']);
  expect(paths).toEqual([['/a&uri=/b'], ['/a&uri=/b']]);
  valid = 'token 2';
  expect([(await call()).status, grants]).toEqual([200, ['client_credentials', 'refresh_token']]);
});

it('refuses config that cannot find its endpoints', () => {
  expect(refusalOf('authz-keycloak', { client_id: 'a' })).toContain('token_endpoint');
  const lazy = { client_id: 'a', token_endpoint: 'http://login.example/', lazy_load_paths: true };
  expect(refusalOf('authz-keycloak', lazy)).toContain('needs discovery or resource_registration_endpoint');
});
