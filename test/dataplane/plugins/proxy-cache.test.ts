import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { put, routeTo } from '../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';

/** The backend's body is the number of the request, so a hit shows whose response it is. */
async function caching(config = {}, headers = {}, others = {}) {
  let served = 0;
  const plugins = { 'proxy-cache': { cache_strategy: 'memory', ...config }, ...others };
  const route = await startPluginRoute(plugins, {}, (request, response) => {
    if (request.url === '/cut') response.writeHead(200, { 'Content-Length': 9 }).write('a', () => response.destroy());
    else response.writeHead(request.url === '/bad' ? 500 : 200, headers).end(String(++served));
  });
  async function ask(sent = {}, path = '/', method = 'GET') {
    const response = await route.request(path, { method, headers: sent });
    return `${response.headers['apisix-cache-status']} ${response.text}`.trim();
  }
  return { ...route, ask };
}

function clock() {
  const real = performance.now.bind(performance);
  let ahead = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => real() + ahead);
  onTestFinished(() => spy.mockRestore());
  return (seconds) => (ahead += seconds * 1000);
}

describe('proxy-cache', () => {
  it.each([
    [{ cache_ttl: 20 }, { 'Cache-Control': 'max-age=5' }, 20],
    [{ cache_control: true }, { 'Cache-Control': 'max-age=5, s-maxage=30', Age: 10 }, 20],
    [{ cache_strategy: 'disk' }, {}, 10],
    [{ cache_strategy: 'disk' }, { Date: new Date(0).toUTCString(), Expires: new Date(40_000).toUTCString() }, 40],
  ])('with %j keeps a response with %j for %i seconds', async (config, headers, seconds) => {
    const pass = clock();
    const { ask } = await caching(config, headers);
    await ask();
    pass(seconds - 3);
    expect(await ask()).toBe('HIT 1');
    pass(3);
    expect([await ask(), await ask()]).toEqual(['EXPIRED 2', 'HIT 2']);
  });

  it.each([
    [{}, { 'Cache-Control': 'Private' }, '/'],
    [{}, { 'Set-Cookie': 'a=1' }, '/'],
    [{}, { Vary: '*' }, '/'],
    [{}, {}, '/bad'],
    [{ cache_control: true }, {}, '/'],
    [{ cache_strategy: 'disk' }, { Expires: '0' }, '/'],
    [{ no_cache: ['$arg_own'] }, {}, '/?own=1'],
  ])('with %j does not keep a response with %j to %s', async (config, headers, path) => {
    const { ask } = await caching(config, headers);
    expect([await ask({}, path), await ask({}, path)]).toEqual(['MISS 1', 'MISS 2']);
  });

  it('keeps neither a body that was cut off nor one over its limit', async () => {
    const { ask } = await caching({ max_resp_body_size: 9 });
    for (let round = 0; round < 2; round++) await expect(ask({}, '/cut')).rejects.toThrow();
    const small = await caching({ max_resp_body_size: 1 });
    for (let page = 1; page < 10; page++) await small.ask({}, `/${page}`);
    expect([await small.ask(), await small.ask(), await small.ask({}, '/1')]).toEqual(['MISS 10', 'MISS 11', 'HIT 1']);
  });

  it.each([
    [{ Vary: 'Accept, Lang' }, 'Lang'],
    [{ 'Content-Encoding': 'gzip' }, 'Accept-Encoding'],
    [{}, 'Authorization'],
  ])('keeps responses with %j apart by %s', async (headers, name) => {
    const { ask } = await caching({}, headers);
    const round = async () => [await ask({ [name]: 'a' }), await ask({ [name]: 'b' }), await ask()];
    expect([await round(), await round()]).toEqual([
      ['MISS 1', 'MISS 2', 'MISS 3'],
      ['HIT 1', 'HIT 2', 'HIT 3'],
    ]);
  });

  it('keeps consumers apart, even as a global rule, and purges for them all', async () => {
    const { ask, apply, setPlugins, request } = await caching();
    await setPlugins({ 'key-auth': {} });
    const consumer = (id) => put('consumers', { id, username: id, plugins: { 'key-auth': { key: id } } });
    await apply(consumer('ann'), consumer('bob'), put('global_rules', { id: 'all', plugins: { 'proxy-cache': {} } }));
    const round = async () => [await ask({ apikey: 'ann' }), await ask({ apikey: 'bob' })].join();
    expect([await round(), await round()]).toEqual(['MISS 1,MISS 2', 'HIT 1,HIT 2']);
    expect((await request('/')).status).toBe(401);
    const purge = async () => (await request('/', { method: 'PURGE', headers: { apikey: 'ann' } })).status;
    expect([await purge(), await purge(), await round()]).toEqual([200, 404, 'MISS 3,MISS 4']);
  });

  it('keeps routes apart', async () => {
    const { ask, apply, backend } = await caching();
    const plugins = { 'proxy-cache': { cache_strategy: 'memory' } };
    await apply(routeTo(backend.address, { id: 'staff', priority: 1, vars: [['http_staff', '==', '1']], plugins }));
    expect([await ask({ staff: 1 }), await ask()]).toEqual(['MISS 1', 'MISS 2']);
  });

  it('answers HEAD and a conditional request from a kept GET', async () => {
    const { ask, request } = await caching({}, { ETag: '"v"' });
    expect([await ask({}, '/', 'HEAD'), await ask(), await ask({}, '/', 'HEAD')]).toEqual(['MISS', 'MISS 2', 'HIT']);
    expect(await request('/', { headers: { 'If-None-Match': 'W/"v"' } })).toMatchObject({ status: 304, text: '' });
  });

  it("follows the client's directives and cache_bypass", async () => {
    const config = { cache_control: true, cache_bypass: ['$http_fresh'], hide_cache_headers: true };
    const { ask, request } = await caching(config, { 'Cache-Control': 'max-age=60' });
    expect((await request('/', { headers: { 'Cache-Control': 'only-if-cached' } })).status).toBe(504);
    expect((await request('/')).headers['cache-control']).toBeUndefined();
    expect([await ask({ 'Cache-Control': 'no-store' }), await ask({ fresh: 0 })]).toEqual(['BYPASS 2', 'HIT 1']);
    expect([await ask({ 'Cache-Control': 'min-fresh=99' }), await ask({ fresh: 1 })]).toEqual(['STALE 3', 'BYPASS 4']);
  });

  it('keeps nothing that other plugins added, and lets them act on each hit', async () => {
    const { request } = await caching({}, {}, { 'request-id': {}, echo: { after_body: '!' } });
    const [first, second] = [await request('/'), await request('/')];
    expect([first.text, second.text]).toEqual(['1!', '1!']);
    expect(second.headers['x-request-id']).not.toBe(first.headers['x-request-id']);
  });

  it('refuses what it could not serve rightly', () => {
    expect(refusalOf('proxy-cache', { cache_http_status: [200, 206] })).toContain('cache_http_status[1]');
    expect(refusalOf('proxy-cache', { cache_key: ['$request_method'] })).toContain('cache_key[0]');
  });
});
