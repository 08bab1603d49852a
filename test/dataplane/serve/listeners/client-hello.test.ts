import { once } from 'node:events';
import { Duplex } from 'node:stream';
import tls from 'node:tls';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { INCOMPLETE, MALFORMED, readServerName } from '../../../../dataplane/serve/tls/client-hello.ts';
import { seeded } from '../../../support/seeded.ts';

async function helloFor(servername: string): Promise<Buffer> {
  const socket: Duplex = new Duplex({ read() {}, write: (chunk) => socket.emit('sent', chunk) });
  // The hello may be written before connect returns.
  const sent = once(socket, 'sent');
  const client = tls.connect({ socket, servername });
  const [hello] = await sent;
  client.destroy();
  return hello;
}

const hello = await helloFor('Shop.Example.');

function inRecordsOf(size: number): Buffer {
  const records: Buffer[] = [];
  for (let start = 5; start < hello.length; start += size) {
    const piece = hello.subarray(start, start + size);
    records.push(Buffer.from([22, 3, 1, piece.length >> 8, piece.length & 255]), piece);
  }
  return Buffer.concat(records);
}

it('reads the name once all of the hello has come, in one record or several', async () => {
  for (const bytes of [hello, inRecordsOf(100)]) {
    for (let end = 0; end < bytes.length; end++) expect(readServerName(bytes.subarray(0, end))).toBe(INCOMPLETE);
    expect(readServerName(bytes)).toBe('shop.example');
  }
  expect(readServerName(await helloFor(''))).toBe('');
  expect(readServerName(inRecordsOf(1))).toBe(MALFORMED);
});

it('gives nothing but a host name for a damaged hello', () => {
  const damage = fc.array(fc.tuple(fc.nat(hello.length - 1), fc.nat(255)), { minLength: 1 });
  const holds = fc.property(damage, (edits) => {
    const bytes = Buffer.from(hello);
    for (const [index, value] of edits) bytes[index] = value;
    const name = readServerName(bytes);
    if (typeof name === 'string') expect(name).toMatch(/^[\w.-]*$/);
  });
  fc.assert(holds, seeded(1000));
});
