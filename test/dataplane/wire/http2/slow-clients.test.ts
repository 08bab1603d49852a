import { expect, it, vi } from 'vitest';
import { CANCEL } from '../../../../dataplane/wire/http2/errors.ts';
import { DATA, END_STREAM, RST_STREAM, WINDOW_UPDATE } from '../../../../dataplane/wire/http2/frames.ts';
import { startBackend } from '../../../support/backend.ts';
import { stopTimers } from '../../../support/clock.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { connectRaw, fields, frame, head, setting, word } from './wire.ts';

const raise = (id: number, bytes: number) => frame(WINDOW_UPDATE, 0, id, word(bytes));

/** A gateway that answers with `size` bytes, and whose time moves only by `pass`. */
async function start(size: number) {
  stopTimers();
  const plugins = { 'fault-injection': { abort: { http_status: 200, body: 'x'.repeat(size) } } };
  const gateway = await startGateway([routeTo('127.0.0.1:1', { plugins })]);
  const client = await connectRaw(gateway.port);
  const resets = () =>
    client.frames.filter(({ type }) => type === RST_STREAM).map((each) => [each.id, each.payload[3]]);
  /** Sends `frames` every 20 seconds. */
  async function repeat(times: number, ...frames: Buffer[]) {
    while (times-- > 0) {
      client.send(...frames);
      await client.roundTrip();
      await pass(20);
    }
    await client.roundTrip();
  }
  return { gateway, client, resets, repeat };
}

async function pass(seconds: number) {
  while (seconds-- > 0) {
    await new Promise(setImmediate);
    vi.advanceTimersByTime(1000);
  }
}

it('does not time out responses that wait their turn on a slow connection', async () => {
  const { client, resets, repeat } = await start(200_000);
  const ids = [1, 3, 5, 7, 9];
  client.send(setting(4, 1e6), ...ids.map((id) => fields(id, head())));
  await repeat(8, raise(0, 150_000));
  expect(resets()).toEqual([]);
  expect(ids.map((id) => client.body(id).length)).toEqual(ids.map(() => 200_000));
});

it('times out a response that is taken a few bytes at a time', async () => {
  const { client, resets, repeat } = await start(200_000);
  client.send(setting(4, 1e6), fields(1, head()));
  await repeat(4, raise(0, 10));
  expect(resets()).toEqual([[1, CANCEL]]);
});

it('times out a response that is given no window, while another is read', async () => {
  const { client, resets, repeat } = await start(1_000_000);
  client.send(setting(4, 0), raise(0, 1e7), fields(1, head()), fields(3, head()));
  await repeat(4, raise(3, 150_000));
  expect(resets()).toEqual([[1, CANCEL]]);
});

it('lets a slow client read the end of a response that the kernel still holds when a drain begins', async () => {
  const { client, gateway } = await start(1_000_000);
  client.socket.pause();
  client.send(setting(4, 1e7), raise(0, 1e7), fields(1, head()));
  while (gateway.finished.length === 0) await new Promise(setImmediate);
  const closed = gateway.dataPlane.close(25_000);
  await pass(10);
  // To a socket that has been closed, this would bring a reset.
  client.send(raise(0, 1000));
  client.socket.resume();
  await Promise.all([client.closed, closed]);
  expect(client.body(1).length).toBe(1_000_000);
});

it('does not hold a drain up for an idle client that was sent little', async () => {
  const { client, gateway } = await start(1000);
  client.send(fields(1, head()));
  await client.status(1);
  client.socket.pause();
  const closed = gateway.dataPlane.close(25_000);
  await pass(10);
  await expect(closed).resolves.toBeUndefined();
});

it('keeps little more than the bytes of a body that comes in crumbs among the frames of another', async () => {
  const backend = await startBackend();
  const gateway = await startGateway([routeTo(backend.address)]);
  const client = await connectRaw(gateway.port);
  client.send(fields(1, head('POST'), false), fields(3, head('POST'), false));
  for (let crumbs = 0; crumbs < 60; crumbs++) {
    client.send(frame(DATA, 0, 1, 'x'), frame(DATA, 0, 3, Buffer.alloc(4000)));
    await client.roundTrip();
  }
  client.send(frame(DATA, END_STREAM, 1));
  await expect.poll(() => gateway.finished).toHaveLength(1);
  const kept: Buffer[] = [];
  gateway.finished[0]!.requestBody.pipeTo({ write: (chunk) => kept.push(chunk), end() {} });
  expect(kept.join('')).toBe('x'.repeat(60));
  expect(kept.slice(1).reduce((bytes, chunk) => bytes + chunk.buffer.byteLength, 0)).toBeLessThan(1000);
});
