import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { connect } from '../../test/support/client.ts';
import { get, startRig } from './rig.ts';

const MIB = 2 ** 20;
const SIZE = 2048 * MIB;
/** Of a prime length, so that bytes that are lost, repeated or swapped change the checksum. */
const BLOCK = randomBytes(1_048_573);

function source() {
  const sent = { size: 0, checksum: 0 };
  function* blocks() {
    while (sent.size < SIZE) {
      const block = BLOCK.subarray(0, SIZE - sent.size);
      sent.size += block.length;
      sent.checksum = crc32(block, sent.checksum);
      yield block;
    }
  }
  return { sent, stream: Readable.from(blocks(), { highWaterMark: 1 }) };
}

/** Stops reading for a while after every 256 MiB, and notes how far the sender got ahead meanwhile. */
async function readSlowly(body: Readable, sent: { size: number }) {
  const read = { size: 0, checksum: 0, lead: 0 };
  let nextStop = 0;
  for await (const chunk of body) {
    read.size += chunk.length;
    read.checksum = crc32(chunk, read.checksum);
    if (read.size < nextStop) continue;
    nextStop += 256 * MIB;
    await sleep(250);
    read.lead = Math.max(read.lead, sent.size - read.size);
  }
  return read;
}

test('2 GiB go up to a slow backend and down to a slow client, whole and in flat memory', async () => {
  const [upload, download] = [source(), source()];
  const rig = await startRig({
    async handler(request, response) {
      if (request.method === 'GET') download.stream.pipe(response);
      else response.end(JSON.stringify(await readSlowly(request, upload.sent)));
    },
  });
  const before = rig.mebibytes('VmHWM');
  const target = { host: '127.0.0.1', port: rig.port, agent: false };
  const put = upload.stream.pipe(http.request({ ...target, method: 'PUT', headers: { 'Content-Length': SIZE } }));
  const [uploaded, downloaded] = await Promise.all([
    once(put, 'response').then(async ([response]) => JSON.parse((await response.toArray()).join(''))),
    once(http.get(target), 'response').then(([response]) => readSlowly(response, download.sent)),
  ]);
  expect(uploaded).toMatchObject({ size: SIZE, checksum: upload.sent.checksum });
  expect(downloaded).toMatchObject({ size: SIZE, checksum: download.sent.checksum });
  // The kernel's buffers of four sockets hold most of that.
  expect(Math.max(uploaded.lead, downloaded.lead)).toBeLessThan(128 * MIB);
  expect(rig.mebibytes('VmHWM') - before).toBeLessThan(100);
});

test('10,000 idle and slow clients hold up no one, take little memory, and leave nothing behind', async () => {
  const rig = await startRig({ args: ['--head-timeout=5m', '--client-timeout=5m', '--keep-alive-timeout=5m'] });
  const [memoryBefore, filesBefore] = [rig.mebibytes('VmRSS'), rig.openFiles()];
  const kinds = [
    { count: 4000, first: '', rest: get('/') },
    { count: 3000, first: 'GET / HTTP/1.1\r\nHo', rest: 'st: a\r\n\r\n' },
    { count: 2500, first: get('/'), rest: get('/') },
    { count: 500, first: 'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 2\r\n\r\n1', rest: '2' },
  ];
  const open = async (first: string) => {
    const client = await connect(rig.port);
    client.send(first);
    if (first === get('/')) await client.until(/done/);
    client.received = '';
    return client;
  };
  const crowd = [];
  for (const { count, first, rest } of kinds) {
    for (let opened = 0; opened < count; opened += 100) {
      const batch = await Promise.all(Array.from({ length: 100 }, () => open(first)));
      crowd.push(...batch.map((client) => ({ client, rest })));
    }
  }
  await expect.poll(rig.openFiles).toBeGreaterThanOrEqual(10_500);
  for (let count = 0; count < 50; count++) expect((await rig.request('/')).text).toBe('done');
  expect(rig.mebibytes('VmRSS') - memoryBefore).toBeLessThan(150);

  // One in fifty of each kind goes on, and is served as if nothing had happened.
  for (const { client, rest } of crowd.filter((_, index) => index % 50 === 0)) {
    client.send(rest);
    expect(await client.until(/done/)).toMatch(/^HTTP\/1\.1 200/);
  }
  expect(crowd.filter(({ client }) => client.socket.destroyed)).toEqual([]);
  for (const { client } of crowd) client.socket.destroy();
  // The backend closes kept connections when they idle.
  await expect.poll(rig.openFiles).toBeLessThanOrEqual(filesBefore + 2);
});
