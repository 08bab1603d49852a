import { once } from 'node:events';
import {
  DATA,
  END_HEADERS,
  END_STREAM,
  GOAWAY,
  HEADERS,
  PING,
  RST_STREAM,
  SETTINGS,
} from '../../../../dataplane/wire/http2/frames.ts';
import { HpackDecoder } from '../../../../dataplane/wire/http2/hpack/decoder.ts';
import { encodeField } from '../../../../dataplane/wire/http2/hpack/encoder.ts';
import { connect } from '../../../support/client.ts';

export const PREFACE = Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');

export type Pairs = (readonly [string, string])[];

export function frame(type: number, flags: number, id: number, payload: Buffer | string | number[] = '') {
  const body = typeof payload === 'string' ? Buffer.from(payload, 'latin1') : Buffer.from(payload);
  const head = Buffer.alloc(9);
  head.writeUIntBE(body.length, 0, 3);
  head.set([type, flags], 3);
  head.writeUInt32BE(id, 5);
  return Buffer.concat([head, body]);
}

export const word = (value: number) => [value >>> 24, (value >> 16) & 255, (value >> 8) & 255, value & 255];
export const setting = (id: number, value: number) => frame(SETTINGS, 0, 0, [0, id, ...word(value)]);
export const block = (pairs: Pairs) => pairs.map(([name, value]) => encodeField(name, value)).join('');
export const fields = (id: number, pairs: Pairs, ends = true) =>
  frame(HEADERS, END_HEADERS | (ends ? END_STREAM : 0), id, block(pairs));
export const head = (method = 'GET', path = '/'): Pairs => [
  [':method', method],
  [':scheme', 'http'],
  [':path', path],
  [':authority', 'a.test'],
];

/** An HTTP/2 client that sends whatever frames it is given, for the current test. */
export async function connectRaw(port: number) {
  const { socket, closed } = await connect(port);
  const decoder = new HpackDecoder();
  const frames: { type: number; flags: number; id: number; payload: Buffer; status?: number }[] = [];
  let rest = Buffer.alloc(0);
  let pings = 0;
  socket.on('data', (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    for (let end; rest.length >= 9 && rest.length >= (end = 9 + rest.readUIntBE(0, 3)); rest = rest.subarray(end)) {
      const payload = rest.subarray(9, end);
      const [first] = rest[3] === HEADERS ? decoder.decode(payload, 0, payload.length) : [];
      frames.push({ type: rest[3]!, flags: rest[4]!, id: rest.readUInt32BE(5), payload, status: Number(first?.value) });
    }
  });
  const send = (...pieces: Buffer[]) => socket.write(Buffer.concat(pieces));
  /** Undefined if the connection closes first. */
  async function find(matches: (each: (typeof frames)[number]) => boolean) {
    while (!frames.some(matches) && !socket.destroyed) {
      await Promise.race([once(socket, 'data').catch(() => {}), closed]);
    }
    return frames.find(matches);
  }
  send(PREFACE, frame(SETTINGS, 0, 0));
  return {
    socket,
    closed,
    frames,
    send,
    find,
    status: async (id: number) => (await find((each) => each.type === HEADERS && each.id === id))?.status,
    resetCode: async (id: number) =>
      (await find((each) => each.type === RST_STREAM && each.id === id))?.payload.readUInt32BE(),
    body: (id: number) =>
      Buffer.concat(frames.filter((each) => each.type === DATA && each.id === id).map((each) => each.payload)),
    goAways: () =>
      frames
        .filter((each) => each.type === GOAWAY)
        .map(({ payload }) => ({
          lastId: payload.readUInt32BE(),
          code: payload.readUInt32BE(4),
          reason: payload.toString('latin1', 8),
        })),
    /** Whether the gateway, having read all that was sent, still answers. */
    async roundTrip() {
      const token = String(++pings).padStart(8);
      send(frame(PING, 0, 0, token));
      return (await find((each) => each.type === PING && String(each.payload) === token)) !== undefined;
    },
  };
}
