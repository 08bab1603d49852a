import { describe, expect, it } from 'vitest';
import { closedAddress, startBackend } from '../../support/backend.ts';
import { put } from '../../support/gateway.ts';
import { startPluginRoute } from '../../support/plugin-route.ts';

/** A service that gives `answer`, which a test may change, and keeps what it was asked. */
async function startService(answer) {
  const asked = [];
  const { url } = await startBackend({
    async handler(request, response) {
      asked.push({ headers: request.headers, body: Buffer.concat(await request.toArray()).toString() });
      response.writeHead(answer.status ?? 200, answer.headers).end(JSON.stringify(answer.body));
    },
  });
  return { url, asked, answer };
}

describe('forward-auth', () => {
  it('describes the request truthfully, with only the headers that are listed', async () => {
    const { url, asked } = await startService({});
    const { request } = await startPluginRoute({
      'forward-auth': {
        uri: url,
        request_headers: ['Authorization', 'X-Forwarded-Uri'],
        extra_headers: { Tenant: '$arg_tenant' },
        upstream_headers: ['X-User'],
      },
    });
    const headers = {
      Authorization: 'a',
      Cookie: 'b',
      'X-Forwarded-Uri': '/forged',
      'X-User': 'forged',
      X_User: 'forged',
    };
    const response = await request('/public/%2e%2e//admin?tenant=7', { headers });
    expect(response.json.url).toBe('/admin?tenant=7');
    expect(response.text).not.toMatch(/x.user/);
    expect(asked[0].headers).toMatchObject({ authorization: 'a', tenant: '7', 'x-forwarded-uri': '/admin?tenant=7' });
    expect(asked[0].headers.cookie).toBeUndefined();
    expect((await request('/?tenant=7%0A8')).status).toBe(403);
  });

  it('sends the body to both service and backend, up to a size', async () => {
    const { url, asked } = await startService({});
    const { request } = await startPluginRoute({
      'forward-auth': { uri: url, request_method: 'POST', max_req_body_size: 5 },
    });
    expect([(await request('/', { method: 'PUT', body: 'hello' })).json.body, asked[0].body]).toEqual([
      'hello',
      'hello',
    ]);
    expect((await request('/', { method: 'PUT', body: 'hello!' })).status).toBe(413);
  });

  it('passes on a refusal with the headers that are listed', async () => {
    const { url } = await startService({ status: 302, headers: { Location: '/login', Debug: 'x' }, body: 'no' });
    const { request } = await startPluginRoute({ 'forward-auth': { uri: url, client_headers: ['Location'] } });
    const { status, headers, json } = await request('/');
    expect([status, headers.location, headers.debug, json]).toEqual([302, '/login', undefined, 'no']);
  });

  it('fails closed when the service is silent, unless told to degrade', async () => {
    const { url } = await startBackend({ handler() {} });
    const config = { uri: url, timeout: 20, status_on_error: 503, upstream_headers: ['X-User'] };
    const { request, setPlugins } = await startPluginRoute({ 'forward-auth': config });
    expect((await request('/')).status).toBe(503);
    await setPlugins({ 'forward-auth': { ...config, allow_degradation: true } });
    const response = await request('/', { headers: { 'X-User': 'forged' } });
    expect([response.status, response.json.headers['x-user']]).toEqual([200, undefined]);
  });
});

describe('opa', () => {
  it('gives the policy the request and the consumer, without secrets, and the backend the listed headers', async () => {
    const { url, asked } = await startService({
      body: { result: { allow: true, headers: { 'x-role': 'reader', Other: 'a' } } },
    });
    const { request, apply } = await startPluginRoute({
      'key-auth': { hide_credentials: true },
      opa: {
        host: url,
        policy: 'p',
        with_consumer: true,
        with_route: true,
        send_headers_upstream: ['X-Role', 'X-Team'],
      },
    });
    await apply(put('consumers', { id: 'shop', username: 'shop', plugins: { 'key-auth': { key: 'shop-key' } } }));
    const { headers } = (await request('/a?b=1&b=2&c=3', { headers: { apikey: 'shop-key', 'X-Team': 'forged' } })).json;
    expect([headers['x-role'], headers['x-team'], headers.other]).toEqual(['reader', undefined, undefined]);
    expect(JSON.parse(asked[0].body).input).toMatchObject({
      request: { path: '/a', query: { b: ['1', '2'], c: '3' } },
      consumer: { username: 'shop' },
      route: { uri: '/*' },
    });
    expect(asked[0].body).not.toContain('shop-key');
  });

  it('admits on a plain yes alone', async () => {
    const { url, answer } = await startService({});
    const { request, setPlugins } = await startPluginRoute({ opa: { host: url, policy: 'p' } });
    const statuses = [];
    for (const result of [true, false, { allow: 'false' }, { status_code: 42 }, undefined]) {
      answer.body = { result };
      statuses.push((await request('/')).status);
    }
    expect(statuses).toEqual([200, 403, 403, 403, 503]);
    await setPlugins({ opa: { host: `http://${await closedAddress()}`, policy: 'p' } });
    expect((await request('/')).status).toBe(403);
  });
});
