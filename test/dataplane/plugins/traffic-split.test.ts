import { beforeAll, describe, expect, it } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { put, remove, startGateway } from '../../support/gateway.ts';
import { startPluginRoute } from '../../support/plugin-route.ts';

const HOSTS = ['green.test', 'blue.test', 'amber.test'];
const upstreamAt = (host) => ({
  type: 'roundrobin',
  scheme: 'https',
  pass_host: 'node',
  nodes: { [`${host}:443`]: 1 },
});
const green = { upstream: upstreamAt('green.test') };
const threeToTwo = [{ ...green, weight: 3 }, { weight: 2 }];
const jack = {
  vars: [
    ['arg_name', '==', 'jack'],
    ['http_user-id', '>', '23'],
    ['http_apisix-key', '~~', '[a-z]+'],
  ],
};
const rose = {
  vars: [
    ['arg_name2', '==', 'rose'],
    ['http_user-id2', '!', '>', '33'],
    ['http_apisix-key2', '~~', '[a-z]+'],
  ],
};
const jackHeaders = { 'user-id': '30', 'apisix-key': 'letters' };

let tls;
beforeAll(async () => {
  tls = await makeCertificate({ names: HOSTS });
});

/** A route to blue.test with these rules, before an https backend for each host. */
async function split(rules, route = {}) {
  const resolve = {};
  for (const name of HOSTS) resolve[`${name}:443`] = (await startBackend({ name, tls })).address;
  const plugins = { 'traffic-split': { rules } };
  const config = { id: 'split', uri: '/headers', upstream: upstreamAt('blue.test'), plugins, ...route };
  const gateway = await startGateway([put('routes', config)], { resolve });
  const tally = async (times, path, options?) => {
    const counts = {};
    for (let sent = 0; sent < times; sent++) {
      const { backend, headers } = (await gateway.request(path, options)).json;
      expect(headers.host).toBe(backend);
      counts[backend] = (counts[backend] ?? 0) + 1;
    }
    return counts;
  };
  return { ...gateway, tally };
}

describe('traffic-split', () => {
  it('gives a canary its share', async () => {
    const { tally } = await split([{ weighted_upstreams: threeToTwo }]);
    expect(await tally(10, '/headers')).toEqual({ 'green.test': 6, 'blue.test': 4 });
  });

  it('switches from blue to green on a header', async () => {
    const { tally } = await split([
      { match: [{ vars: [['http_release', '==', 'new_release']] }], weighted_upstreams: [green] },
    ]);
    expect(await tally(2, '/headers', { headers: { release: 'new_release' } })).toEqual({ 'green.test': 2 });
    expect(await tally(2, '/headers')).toEqual({ 'blue.test': 2 });
  });

  it('matches on a form field, and still forwards the body', async () => {
    const rules = [{ match: [{ vars: [['post_arg_id', '==', '1']] }], weighted_upstreams: [green] }];
    const { request } = await split(rules, { uri: '/post', methods: ['POST'] });
    const headers = { 'Content-Type': 'application/x-www-form-urlencoded' };
    const post = async (body) => (await request('/post', { method: 'POST', headers, body })).json;
    expect(await post('id=1')).toMatchObject({
      backend: 'green.test',
      body: 'id=1',
      headers: { 'content-length': '4' },
    });
    expect(await post('random=string')).toMatchObject({ backend: 'blue.test', body: 'random=string' });
  });

  it('splits only when every condition holds', async () => {
    const { tally } = await split([{ match: [jack], weighted_upstreams: threeToTwo }]);
    expect(await tally(10, '/headers?name=jack', { headers: jackHeaders })).toEqual({
      'green.test': 6,
      'blue.test': 4,
    });
    expect(await tally(10, '/headers?name=random')).toEqual({ 'blue.test': 10 });
    expect(await tally(5, '/headers?name=jack', { headers: { ...jackHeaders, 'user-id': '23' } })).toEqual({
      'blue.test': 5,
    });
  });

  it('splits when either set of conditions holds', async () => {
    const { tally } = await split([{ match: [jack, rose], weighted_upstreams: threeToTwo }]);
    const headers = { 'user-id': '30', 'apisix-key2': 'letters' };
    expect(await tally(10, '/headers?name2=rose', { headers })).toEqual({ 'green.test': 6, 'blue.test': 4 });
    expect(await tally(5, '/headers?name=jack', { headers: jackHeaders })).toEqual({ 'green.test': 3, 'blue.test': 2 });
    expect(await tally(10, '/headers?name=random')).toEqual({ 'blue.test': 10 });
  });

  it('gives each rule its own upstream', async () => {
    const rule = (id, host) => ({
      match: [{ vars: [['http_x-api-id', '==', id]] }],
      weighted_upstreams: [{ upstream: upstreamAt(host), weight: 1 }],
    });
    const { tally } = await split([rule('1', 'green.test'), rule('2', 'amber.test')]);
    expect(await tally(1, '/headers', { headers: { 'x-api-id': '1' } })).toEqual({ 'green.test': 1 });
    expect(await tally(1, '/headers', { headers: { 'x-api-id': '2' } })).toEqual({ 'amber.test': 1 });
    expect(await tally(1, '/headers')).toEqual({ 'blue.test': 1 });
  });

  it('sends nothing to a share of weight 0, and tries no later rule', async () => {
    const { tally } = await split([{ weighted_upstreams: [{ ...green, weight: 0 }] }, { weighted_upstreams: [green] }]);
    expect(await tally(3, '/headers')).toEqual({ 'blue.test': 3 });
  });

  it('follows an upstream_id as it changes, and fails closed without it', async () => {
    const { tally, apply, request } = await split([{ weighted_upstreams: [{ upstream_id: 7 }] }]);
    for (const host of ['green.test', 'amber.test']) {
      await apply(put('upstreams', { id: '7', ...upstreamAt(host) }));
      expect(await tally(1, '/headers')).toEqual({ [host]: 1 });
    }
    await apply(remove('upstreams', '7'));
    expect((await request('/headers')).status).toBe(500);
  });
});

it("names a share's one host without its port", async () => {
  const { address } = await startBackend();
  const upstream = { pass_host: 'node', nodes: { [address]: 1 } };
  const { request } = await startPluginRoute({ 'traffic-split': { rules: [{ weighted_upstreams: [{ upstream }] }] } });
  expect((await request('/')).json.headers.host).toBe('127.0.0.1');
});
