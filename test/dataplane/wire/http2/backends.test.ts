import { once } from 'node:events';
import { constants, type ServerHttp2Stream } from 'node:http2';
import { expect, it } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { connectHttp2, startHttp2Backend } from '../../../support/secure.ts';

const through = (address: string, upstream = {}) =>
  startGateway([routeTo(address, { upstream: { scheme: 'h2c', ...upstream } })]);

function echo(stream: ServerHttp2Stream) {
  stream.respond({ ':status': 200 });
  stream.pipe(stream);
}

it('takes HTTP/1.1 requests to an HTTP/2 backend over one connection, with trailers back', async () => {
  const backend = await startHttp2Backend((stream, head) => {
    stream.respond({ ':status': 201 }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'x-done': 'yes' })).end(JSON.stringify(head));
  });
  const { request } = await through(backend.address);
  const options = { headers: { host: 'shop.test', connection: 'x-hop', 'x-hop': '1' } };
  const [first] = await Promise.all([request('/a?b', options), request('/'), request('/')]);
  expect(first).toMatchObject({ status: 201, trailers: { 'x-done': 'yes' } });
  expect(first.json).toMatchObject({ ':authority': 'shop.test', ':path': '/a?b', te: 'trailers' });
  expect(first.json).not.toHaveProperty('x-hop');
  expect(backend.sessions).toHaveLength(1);
});

it("opens another connection at the backend's limit of streams", async () => {
  const held: ServerHttp2Stream[] = [];
  const backend = await startHttp2Backend((stream) => held.push(stream), { settings: { maxConcurrentStreams: 1 } });
  const { request } = await through(backend.address);
  const answers = [request('/'), request('/'), request('/')];
  await expect.poll(() => held).toHaveLength(3);
  held.forEach(echo);
  expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([200, 200, 200]);
});

it('sends a refused POST again, but not for ever, and not one that may have run', async () => {
  const codes = [constants.NGHTTP2_REFUSED_STREAM];
  let seen = 0;
  const backend = await startHttp2Backend((stream) => {
    seen++;
    if (codes.length > 0) stream.close(codes.shift());
    else echo(stream);
  });
  const { request } = await through(backend.address);
  const post = () => request('/', { method: 'POST', body: 'order' });
  expect(await post()).toMatchObject({ status: 200, text: 'order' });
  codes.push(constants.NGHTTP2_INTERNAL_ERROR);
  expect([(await post()).status, seen]).toEqual([502, 3]);
  codes.push(...Array(10).fill(constants.NGHTTP2_REFUSED_STREAM));
  expect([(await post()).status, seen]).toEqual([502, 5]);
});

it('loses no POST to a backend that keeps saying GOAWAY, and repeats none', async () => {
  let served = 0;
  const backend = await startHttp2Backend((stream) => {
    echo(stream);
    if (++served % 7 === 0) stream.session!.close();
  });
  const { request } = await through(backend.address);
  const posts = async (client: number) => {
    for (let turn = 0; turn < 10; turn++) {
      const body = `${client} ${turn}`;
      expect((await request('/', { method: 'POST', body })).text).toBe(body);
    }
  };
  await Promise.all([1, 2, 3, 4, 5, 6].map(posts));
  expect(served).toBe(60);
  expect(backend.sessions.length).toBeGreaterThan(3);
});

it.each([undefined, new Error('broken')])('cuts the response off when the backend resets it (%s)', async (error) => {
  const backend = await startHttp2Backend((stream) => {
    stream.respond({ ':status': 200 });
    stream.write('half', () => stream.destroy(error));
  });
  await expect((await through(backend.address)).request('/')).rejects.toThrow(/aborted|hang up/);
});

it('gives a slow client all of a response whose backend has since closed the connection', async () => {
  const backend = await startHttp2Backend((stream) => {
    stream.respond({ ':status': 200 });
    stream.end(Buffer.alloc(250_000));
    stream.session!.close();
  });
  const slow = connectHttp2((await through(backend.address)).url).session.request();
  await expect.poll(() => backend.sessions[0]?.destroyed).toBe(true);
  expect(Buffer.concat(await slow.toArray())).toHaveLength(250_000);
});

it('times a silent backend out, and cancels its stream', async () => {
  let closed: Promise<number> | undefined;
  const backend = await startHttp2Backend((stream) => (closed = once(stream, 'close').then(() => stream.rstCode)));
  const { request } = await through(backend.address, { timeout: { connect: 5, send: 5, read: 0.1 } });
  expect((await request('/')).status).toBe(504);
  await expect.poll(() => closed).toBe(constants.NGHTTP2_CANCEL);
});

it('says so when the backend does not speak HTTP/2', async () => {
  const { request } = await through((await startBackend()).address);
  expect(await request('/')).toMatchObject({ status: 502, text: expect.stringContaining('did not answer in HTTP/2') });
});
