import { describe, expect, it } from 'vitest';
import { readCredentialConfig } from '../../../dataplane/runtime/validation/plugin-config.ts';
import { startBackend } from '../../support/backend.ts';
import { put } from '../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';
import { startWolf, WOLF_USER } from '../../support/wolf.ts';

const TOKEN = 'V1#shop#good';
const headers = { Authorization: TOKEN };

async function setUp(plugins, application = {}, wolfOptions = {}) {
  const wolf = await startWolf(wolfOptions);
  const gateway = await startPluginRoute(plugins);
  const credentials = { 'wolf-rbac': { server: wolf.url, appid: 'shop', ...application }, 'key-auth': { key: 'k' } };
  expect(await gateway.apply(put('consumers', { id: 'shop', username: 'shop', plugins: credentials }))).toEqual([]);
  const reasons = () => gateway.logs.flatMap(({ reason }) => reason ?? []);
  return { ...gateway, wolf, reasons };
}

describe('wolf-rbac', () => {
  it("asks about the path that the backend gets, and names the user in place of the client's claim", async () => {
    const { request, wolf } = await setUp({ 'wolf-rbac': {} });
    const response = await request('/a/../b%26action=GET', {
      method: 'DELETE',
      headers: { ...headers, 'X-UserId': 'forged', X_Username: 'forged' },
    });
    expect(wolf.asked).toEqual([
      { call: 'GET access_check', appID: 'shop', resName: '/b&action=GET', action: 'DELETE', clientIP: '127.0.0.1' },
    ]);
    const named = { 'x-userid': '7', 'x-username': 'ada', 'x-nickname': 'Ada%20%C5%81' };
    expect(response.headers).toMatchObject(named);
    expect(response.json.headers).toMatchObject({ ...named, 'x-consumer-username': 'shop' });
    expect(response.text).not.toContain('forged');
  });

  it('finds the token in the query first, then in a header or a cookie', async () => {
    const { request } = await setUp({ 'wolf-rbac': {} });
    const responses = await Promise.all([
      request(`/?rbac_token=${encodeURIComponent(TOKEN)}`, { headers: { Authorization: 'other' } }),
      request('/', { headers: { 'X-Rbac-Token': TOKEN } }),
      request('/', { headers: { Cookie: `x-rbac-token=${TOKEN}` } }),
    ]);
    expect(responses.map(({ status }) => status)).toEqual([200, 200, 200]);
  });

  it.each([
    ['/', 'V2#shop#good', 401, { message: 'invalid rbac token: parse failed' }],
    ['/?rbac_token=V1%23shop%23a%0D%0Ab', TOKEN, 401, { message: 'invalid rbac token: parse failed' }],
    ['/', 'V1#other#good', 401, { message: 'Invalid appid in rbac token' }],
    ['/', 'V1#shop#stale', 401, { message: 'ERR_TOKEN_INVALID' }],
    ['/admin', TOKEN, 403, { message: 'ERR_ACCESS_DENIED', username: 'ada', nickname: 'Ada Ł' }],
  ])('refuses %s with %s', async (path, Authorization, status, json) => {
    const { request } = await setUp({ 'wolf-rbac': {} });
    const response = await request(path, { headers: { Authorization } });
    expect([response.status, response.json]).toEqual([status, json]);
  });

  it("takes the route's prefix, or else the consumer's", async () => {
    const { request, setPlugins } = await setUp({ 'wolf-rbac': {} }, { header_prefix: 'App-' });
    const response = await request('/', { headers: { ...headers, App_UserId: 'forged', 'X-UserId': 'forged' } });
    expect(response.json.headers['app-userid']).toBe('7');
    expect(response.text).not.toContain('forged');
    await setPlugins({ 'wolf-rbac': { header_prefix: 'Route-' } });
    expect((await request('/', { headers })).json.headers['route-userid']).toBe('7');
  });

  it('does not name a refused user to the backend when another method admits the request', async () => {
    const { request } = await setUp({ 'multi-auth': { auth_plugins: [{ 'wolf-rbac': {} }, { 'key-auth': {} }] } });
    const { status, json } = await request('/admin', { headers: { ...headers, apikey: 'k' } });
    expect([status, json.headers['x-userid']]).toEqual([200, undefined]);
  });

  it("keeps one user's cached responses from another user of the application", async () => {
    const { request, wolf } = await setUp({ 'wolf-rbac': {}, 'proxy-cache': {} });
    const ask = async () => (await request('/', { headers })).json.headers['x-username'];
    expect(await ask()).toBe('ada');
    await expect.poll(async () => (await request('/', { headers })).headers['apisix-cache-status']).toBe('HIT');
    wolf.scripted.push([200, JSON.stringify({ ok: true, data: { userInfo: { id: 8, username: 'bob' } } })]);
    expect(await ask()).toBe('bob');
  });

  it("tries a 5xx three times, and admits on nothing but Wolf's approval", async () => {
    const { statuses, wolf, reasons } = await setUp({ 'wolf-rbac': {} });
    wolf.scripted.push([503, ''], [503, ''], [503, ''], [200, 'Welcome'], [200, '{"ok":false}'], [502, '']);
    expect(await statuses(4, '/', headers)).toEqual([500, 500, 403, 200]);
    expect(reasons()).toContain('status 503');
  });

  it('fails closed when the server is silent', async () => {
    const silent = await startBackend({ handler() {} });
    const { request, reasons } = await setUp({ 'wolf-rbac': { timeout: 20 } }, { server: silent.url });
    const { status, json } = await request('/', { headers });
    expect([status, json]).toEqual([500, { message: 'request to wolf-server failed' }]);
    expect(reasons()).toContainEqual(expect.stringMatching(/within 20 ms|timeout/i));
  });

  it.each([
    [false, 200],
    [true, 500],
  ])('with ssl_verify %s, an unknown certificate gives %i', async (ssl_verify, status) => {
    const { request } = await setUp({ 'wolf-rbac': {} }, { ssl_verify }, { tls: true });
    expect((await request('/', { headers })).status).toBe(status);
  });

  it('refuses config that could not work', () => {
    expect(refusalOf('wolf-rbac', { header_prefix: 'X ' })).toMatch(/header_prefix: .*start of a header name/);
    expect(() => readCredentialConfig('wolf-rbac', { appid: 'a#b' })).toThrow(/appid: .*without #/);
    expect(() => readCredentialConfig('wolf-rbac', { server: 'http://wolf.test/?a' })).toThrow(/server: .*no query/);
  });
});

describe('public-api', () => {
  const API = '/apisix/plugin/wolf-rbac';
  const form = (body: string, method = 'POST', more = {}) => ({
    method,
    headers: { 'Content-Type': 'application/x-www-form-urlencoded', ...more },
    body,
  });

  it('logs in, describes the user and changes the password', async () => {
    const { request, wolf } = await setUp({ 'public-api': {} });
    const login = await request(`${API}/login`, form('appid=shop&username=ada&password=open-sesame'));
    expect(login.json).toEqual({ rbac_token: TOKEN, user_info: WOLF_USER });
    expect((await request(`${API}/user_info`, { headers })).json).toEqual({ user_info: WOLF_USER });
    const change = await request(`${API}/change_pwd`, form('oldPassword=open-sesame&newPassword=next', 'PUT', headers));
    expect(change.json).toEqual({ message: 'success to change password' });
    expect(wolf.asked.at(-1)).toEqual({ call: 'POST change_pwd', oldPassword: 'open-sesame', newPassword: 'next' });
  });

  it("logs Wolf's reason for a refusal, and keeps it from the client", async () => {
    const { request, reasons } = await setUp({ 'public-api': {} });
    const { status, json } = await request(`${API}/login`, form('appid=shop&username=ada&password=wrong'));
    expect([status, json]).toEqual([200, { message: 'request to wolf-server failed!' }]);
    expect(reasons()).toContain('ERR_PASSWORD_ERROR');
  });

  it.each([
    ['login', { method: 'POST', body: '[' }, 400, 'invalid request'],
    ['login', form('username=ada'), 400, 'appid is missing'],
    ['login', form('appid=other'), 400, 'appid not found'],
    ['login', {}, 404, 'no endpoint'],
    ['logout', {}, 404, 'no endpoint'],
    ['user_info', {}, 401, 'Missing rbac token'],
    ['change_pwd', form('newPassword=a', 'PUT'), 401, 'Missing rbac token'],
  ])('refuses %s with %j by itself', async (path, options, status, message) => {
    const { request, wolf } = await setUp({ 'public-api': {} });
    expect(await request(`${API}/${path}`, options)).toMatchObject({ status, text: expect.stringContaining(message) });
    expect(wolf.asked).toEqual([]);
  });

  it("serves only after the route's limits", async () => {
    const { statuses } = await setUp({ 'public-api': {}, 'limit-count': { count: 1, time_window: 3600 } });
    expect(await statuses(2, `${API}/user_info`, headers)).toEqual([200, 503]);
  });

  it('refuses an endpoint that it does not have', () => {
    expect(refusalOf('public-api', { uri: '/apisix/status' })).toMatch(/uri: .*wolf-rbac\/login/);
  });
});
