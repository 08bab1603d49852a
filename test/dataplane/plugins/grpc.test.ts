import { create, createFileRegistry } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema } from '@bufbuild/protobuf/wkt';
import { Code, createClient } from '@connectrpc/connect';
import { createGrpcWebTransport } from '@connectrpc/connect-web';
import { describe, expect, test } from 'vitest';
import { frameOf } from '../../../dataplane/plugin-kit/grpc/index.ts';
import { startAdminGateway } from '../../support/admin.ts';
import { request } from '../../support/client.ts';
import { put, routeTo, startGateway } from '../../support/gateway.ts';
import { Item, SHOP_PROTO, startShop } from '../../support/grpc-shop.ts';
import { connectHttp2 } from '../../support/secure.ts';

const TRANSCODE = { proto_id: 'shop', service: 'shop.Cart', method: 'Echo' };

async function startRoute(plugins, uri = '/*') {
  const shop = await startShop();
  const gateway = await startGateway([
    put('protos', { id: 'shop', content: SHOP_PROTO }),
    routeTo(shop.address, { uri, upstream: { scheme: 'grpc' }, plugins }),
  ]);
  expect(gateway.refusals).toEqual([]);
  return { ...gateway, ...shop };
}

describe('grpc-web', () => {
  const types = { inputType: '.shop.Item', outputType: '.shop.Item' };
  const file = create(FileDescriptorProtoSchema, {
    name: 'shop.proto',
    package: 'shop',
    syntax: 'proto3',
    messageType: [{ name: 'Item', field: [{ name: 'item_name', jsonName: 'itemName', number: 1, type: 9, label: 1 }] }],
    service: [
      {
        name: 'Cart',
        method: [
          { name: 'Echo', ...types },
          { name: 'Watch', ...types, serverStreaming: true },
        ],
      },
    ],
  });
  const cart = createFileRegistry(file, () => undefined).getService('shop.Cart');
  const clientOf = (baseUrl) => createClient(cart, createGrpcWebTransport({ baseUrl }));
  const framed = (item_name) => frameOf(Item.encode({ item_name }).finish());

  test("serves Connect's client: answers, errors, and a stream as it is written", async () => {
    const gateway = await startRoute({ 'grpc-web': {} }, '/rpc/*');
    const client = clientOf(`${gateway.url}/rpc`);
    const large = 'x'.repeat(300_000);
    expect((await client.echo({ itemName: large })).itemName).toBe(large);
    for (const itemName of ['missing', 'late']) {
      await expect(client.echo({ itemName })).rejects.toMatchObject({ code: Code.NotFound, rawMessage: 'sold out' });
    }
    const names = [];
    for await (const { itemName } of client.watch({ itemName: 'first' })) {
      if (names.push(itemName) === 1) gateway.calls.at(-1).write({ item_name: 'second' });
      else gateway.calls.at(-1).end();
    }
    expect(names).toEqual(['first', 'second']);
  });

  test("a guard's refusal reaches the client as a status", async () => {
    const { url } = await startRoute({ 'grpc-web': {}, 'key-auth': {} });
    await expect(clientOf(url).echo({})).rejects.toMatchObject({ code: Code.Unauthenticated });
  });

  test('takes text in padded pieces, over HTTP/2 too', async () => {
    const { url } = await startRoute({ 'grpc-web': {} });
    const message = framed('tea');
    const head = { ':method': 'POST', ':path': '/shop.Cart/Echo', 'content-type': 'application/grpc-web-text+proto' };
    const client = connectHttp2(url);
    const response = await client.request(head, message.toString('base64', 0, 4) + message.toString('base64', 4));
    const body = Buffer.concat(response.text.match(/[^=]+/g).map((piece) => Buffer.from(piece, 'base64')));
    expect([body.subarray(0, message.length), body[message.length], response.trailers]).toEqual([
      message,
      0x80,
      undefined,
    ]);
    expect(body.toString()).toContain('grpc-status:0\r\n');
    expect((await client.request(head, 'not base64!')).status).toBe(400);
  });

  test('a route for one service leads to no other', async () => {
    const gateway = await startRoute({ 'grpc-web': {} }, '/shop.Public/*');
    await expect(clientOf(`${gateway.url}/shop.Public`).echo({})).rejects.toMatchObject({ code: Code.Unimplemented });
  });

  test("answers preflights, and leaves the origins to the route's cors", async () => {
    const open = await startRoute({ 'grpc-web': { cors_allow_headers: 'x-a' } });
    expect(await open.request('/', { method: 'OPTIONS' })).toMatchObject({
      status: 204,
      headers: { 'access-control-allow-origin': '*', 'access-control-allow-headers': 'x-a' },
    });
    expect([(await open.request('/')).status, (await open.request('/', { method: 'POST' })).status]).toEqual([
      405, 400,
    ]);
    const closed = await startRoute({ 'grpc-web': {}, cors: { allow_origins: 'https://shop.test' } });
    const { headers } = await closed.request('/', { method: 'OPTIONS', headers: { origin: 'https://other.test' } });
    expect(headers).not.toHaveProperty('access-control-allow-origin');
  });
});

describe('grpc-transcode', () => {
  const start = (config = {}) => startRoute({ 'grpc-transcode': { ...TRANSCODE, ...config } });
  const post = (body) => ({
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });

  test('carries every kind of field there and back, and fills in defaults', async () => {
    const gateway = await start({ deadline: 60_000 });
    const item = {
      item_name: 'tëa',
      id: -7,
      size: 'LARGE',
      counts: [1, 2],
      flags: { hot: true },
      price: 0,
      data: 'abc',
      notes: { '-5': 'x' },
      added: { seconds: 9, nanos: 0 },
    };
    const empty = { item_name: '', id: 0, size: 'SMALL', counts: [], flags: {}, data: '', notes: {} };
    const response = await gateway.request('/', post({ ...item, part: {}, other: 1 }));
    expect([response.headers['content-type'], response.json]).toEqual(['application/json', { ...item, part: empty }]);
    expect(gateway.calls[0].getDeadline()).toBeLessThanOrEqual(Date.now() + 60_000);
    expect((await gateway.request('/?counts=1&counts=2&size=1&part.id=3&flags.a=true')).json).toMatchObject({
      counts: [1, 2],
      size: 'LARGE',
      part: { id: 3 },
      flags: { a: true },
    });
    const form = { method: 'POST', headers: { 'content-type': 'application/x-www-form-urlencoded' }, body: 'counts=4' };
    expect((await gateway.request('/', form)).json.counts).toEqual([4]);
  });

  test.each([
    [[], '{"id":9007199254740993,"size":"LARGE"}'],
    [['int64_as_string', 'enum_as_value'], '{"id":"#9007199254740993","size":1}'],
    [['int64_as_hexstring'], '{"id":"#0x20000000000001","size":"LARGE"}'],
  ])('pb_option %j', async (options, text) => {
    const gateway = await start({ pb_option: ['no_default_values', ...options] });
    expect((await gateway.request('/?id=9007199254740993&size=LARGE')).text).toBe(text);
  });

  test('names the field that is wrong, and calls nobody', async () => {
    const gateway = await start();
    for (const [body, reason] of [
      [{ counts: [-1] }, 'counts is not a valid uint32'],
      [{ part: { size: 'HUGE' } }, 'part.size must be one of SMALL, LARGE'],
      [{ id: 2 ** 60 }, 'id is not a valid int64'],
      [{ notes: { a: 'b' } }, 'a key of notes is not a valid sint64'],
      [[], 'the body must be a JSON object or a form'],
    ]) {
      expect(await gateway.request('/', post(body))).toMatchObject({ status: 400, json: { error_msg: reason } });
    }
    expect(gateway.calls).toEqual([]);
  });

  test.each(['missing', 'late'])('the status of a call that fails as %s becomes the response', async (name) => {
    const gateway = await start({ show_status_in_body: true, status_detail_type: 'shop.Item' });
    expect(await gateway.request(`/?item_name=${name}`)).toMatchObject({
      status: 404,
      headers: { 'grpc-status': '5' },
      json: { error: { code: 5, message: 'sold out', details: [{ item_name: name }] } },
    });
  });

  test("a server's stream is an array, and one without end is cut off", async () => {
    const gateway = await start({ method: 'Watch', pb_option: ['no_default_values'] });
    const finite = gateway.request('/?id=1');
    await expect.poll(() => gateway.calls).toHaveLength(1);
    gateway.calls[0].write({ id: 2 });
    gateway.calls[0].end();
    expect((await finite).json).toEqual([{ id: 1 }, { id: 2 }]);
    const endless = gateway.request('/');
    await expect.poll(() => gateway.calls).toHaveLength(2);
    for (const megabytes of [3, 3]) gateway.calls[1].write({ data: Buffer.alloc(megabytes << 20) });
    expect((await endless).status).toBe(502);
    await expect.poll(() => gateway.calls[1].cancelled).toBe(true);
  });

  test("follows the Admin API's protos", async () => {
    const { admin, proxy } = await startAdminGateway();
    const upstream = { scheme: 'grpc', nodes: { [(await startShop()).address]: 1 } };
    await admin('PUT', '/routes/1', { uri: '/*', upstream, plugins: { 'grpc-transcode': TRANSCODE } });
    expect((await request(proxy)).status).toBe(503);
    expect(await admin('PUT', '/protos/shop', { content: 'message A { Absent b = 1; }' })).toMatchObject({
      status: 400,
      text: expect.stringContaining('Absent'),
    });
    await admin('PUT', '/protos/shop', { content: SHOP_PROTO });
    expect((await request(`${proxy}/?item_name=tea`)).json.item_name).toBe('tea');
    await admin('PUT', '/protos/shop', { content: SHOP_PROTO.replace('item_name', 'title') });
    expect((await request(`${proxy}/?title=tea`)).json.title).toBe('tea');
    expect((await admin('DELETE', '/protos/shop')).status).toBe(400);
  });
});
