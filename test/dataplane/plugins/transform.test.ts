import { once } from 'node:events';
import { get } from 'node:http';
import { createGunzip, gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { uuidv7 } from '../../../dataplane/plugins/request-id/generators.ts';
import { sendRaw } from '../../support/client.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';

describe('gzip', () => {
  const text = 'a text that is long enough';
  const headers = { 'Accept-Encoding': 'br, gzip' };
  const serving = (plugins, own = {}) =>
    startPluginRoute(plugins, {}, (_, response) => {
      response.writeHead(200, {
        'Content-Type': 'text/html; charset=utf-8',
        ETag: '"1"',
        'Content-Length': text.length,
        ...own,
      });
      response.end(text);
    });

  it('compresses what other plugins have made of the body', async () => {
    const plugins = {
      gzip: {},
      'response-rewrite': { filters: [{ regex: 'text', replace: 'page' }] },
      echo: { after_body: '!' },
    };
    const response = await (await serving(plugins)).request('/', { headers });
    expect(gunzipSync(response.bytes).toString()).toBe('a page that is long enough!');
  });

  it('weakens the ETag, and spares HTTP/1.0', async () => {
    const { request, port } = await serving({ gzip: {} });
    expect((await request('/', { headers })).headers).toMatchObject({ 'content-encoding': 'gzip', etag: 'W/"1"' });
    expect(await sendRaw(port, 'GET / HTTP/1.0\r\nAccept-Encoding: gzip\r\n\r\n')).toContain(text);
  });

  it.each([
    [{}, {}, 'gzip;q=0, *'],
    [{}, { 'Cache-Control': 'no-transform' }, 'gzip'],
    [{}, { 'Content-Encoding': 'br' }, 'gzip'],
    [{ min_length: 99 }, {}, 'gzip'],
    [{ types: ['text/css'] }, {}, 'gzip'],
  ])('with %j leaves %j alone for %s', async (gzip, own, accepted) => {
    const { request } = await serving({ gzip }, own);
    expect((await request('/', { headers: { 'Accept-Encoding': accepted } })).text).toBe(text);
  });

  it('lets each event of a stream out at once', async () => {
    const { url } = await startPluginRoute({ gzip: { types: '*' } }, {}, (_, response) => void response.write('first'));
    const [response] = await once(get(url, { headers, agent: false }), 'response');
    expect(String(await once(response.pipe(createGunzip()), 'data'))).toBe('first');
    response.destroy();
  });
});

describe('real-ip', () => {
  const behindProxies = { trusted_addresses: ['127.0.0.1', '10.0.0.0/8'], recursive: true };
  it.each([
    [{}, '192.0.2.1, 192.0.2.2:81', '192.0.2.2 81'],
    [{}, '[2001:DB8:0::1]:82', '2001:db8::1 82'],
    [{}, '192.0.2.1:99999', '127.0.0.1'],
    [{ trusted_addresses: ['10.0.0.0/8'] }, '192.0.2.1', '127.0.0.1'],
    [behindProxies, '192.0.2.1, 192.0.2.2, 10.0.0.1', '192.0.2.2'],
    [behindProxies, '192.0.2.1, junk, 10.0.0.1', '127.0.0.1'],
  ])('with %j reads %s as %s', async (config, via, peer) => {
    const mocking = { response_example: '$remote_addr $remote_port ' };
    const { request } = await startPluginRoute({ 'real-ip': { source: 'http_via', ...config }, mocking });
    expect((await request('/', { headers: { via } })).text.slice(0, peer.length + 1)).toBe(`${peer} `);
  });
});

describe('request-id', () => {
  it.each([
    [{}, /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/],
    [{ algorithm: 'uuidv7' }, /^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/],
    [{ algorithm: 'nanoid' }, /^[\w-]{21}$/],
    [{ algorithm: 'ksuid' }, /^[\da-z]{27}$/i],
    [{ algorithm: 'range_id', range_id: { char_set: 'abcdef', length: 30 } }, /^[a-f]{30}$/],
  ])('with %j gives backend and client one new id', async (config, form) => {
    const { request } = await startPluginRoute({ 'request-id': config });
    const { headers, json } = await request('/');
    expect(headers['x-request-id']).toMatch(form);
    expect(json.headers['x-request-id']).toBe(headers['x-request-id']);
    expect((await request('/')).headers['x-request-id']).not.toBe(headers['x-request-id']);
  });

  it('makes version 7 ids that hold the time and sort in order', () => {
    const ids = Array.from({ length: 200 }, uuidv7);
    expect(ids).toEqual(ids.toSorted());
    expect(Math.abs(parseInt(ids[0]!.replace('-', '').slice(0, 12), 16) - Date.now())).toBeLessThan(5000);
  });
});

describe('mocking', () => {
  const response_schema = {
    properties: { name: { example: 'a<b' }, tags: { type: 'array', items: { type: 'boolean' } } },
  };

  it.each([
    ['application/json', /^\{"name":"a<b","tags":\[(?:(?:true|false),?){1,3}\]\}$/],
    ['text/xml', /^<data><name>a&#60;b<\/name>(?:<tags>(?:true|false)<\/tags>){1,3}<\/data>$/],
  ])('generates %s from a schema', async (content_type, form) => {
    const { request, backend } = await startPluginRoute({ mocking: { content_type, response_schema } });
    expect((await request('/')).text).toMatch(form);
    expect(backend.connections).toBe(0);
  });

  it('refuses a schema whose samples could be huge', () => {
    const nested = (depth) => (depth === 0 ? { type: 'string' } : { type: 'array', items: nested(depth - 1) });
    expect(refusalOf('mocking', { response_schema: nested(20) })).toContain('could give more than');
  });
});
