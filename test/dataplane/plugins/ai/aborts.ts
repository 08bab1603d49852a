import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'vitest';

export async function expectAborted(gateway, limit) {
  await expect.poll(() => gateway.calls[0].socket.destroyed).toBe(true);
  const line = `^aborting AI stream: ${limit} exceeded; bytes=\\d+ duration_ms=\\d+ route_id=${gateway.id}$`;
  expect(gateway.logs.filter(({ level }) => level >= 40)).toMatchObject([
    { level: 40, msg: expect.stringMatching(line) },
  ]);
}

/** Resolves once nothing more is taken from `socket`. */
export async function untilStalled(socket) {
  for (let before; before !== socket.bytesWritten; await delay(100)) before = socket.bytesWritten;
}
