import { once } from 'node:events';
import http2 from 'node:http2';
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ConnectionError } from '../../../../dataplane/wire/http2/errors.ts';
import { FrameReader } from '../../../../dataplane/wire/http2/frame-reader.ts';
import {
  DATA,
  END_STREAM,
  PING,
  RST_STREAM,
  SETTINGS,
  WINDOW_UPDATE,
} from '../../../../dataplane/wire/http2/frames.ts';
import { startBackend } from '../../../support/backend.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { connectHttp2 } from '../../../support/secure.ts';
import { seeded } from '../../../support/seeded.ts';
import { connectRaw, fields, frame, head, PREFACE, setting, word } from './wire.ts';

/** What a reader makes of `bytes` when they come cut at `cuts`, each piece in the same reused buffer. */
function readAll(bytes: Buffer, cuts: number[] = []) {
  const events: unknown[][] = [];
  const note =
    (kind: string) =>
    (...details: unknown[]) =>
      void events.push([kind, ...details]);
  const reader = new FrameReader(
    {
      onFields: (id, list, ends) =>
        note('fields')(
          id,
          list.map(({ name, value }) => [name.text, value]),
          ends,
        ),
      onData: (id, data, cost, ends) => note('data')(id, data.toString('latin1'), cost, ends),
      onReset: note('reset'),
      onSettings: note('settings'),
      onPing: note('ping'),
      onWindowUpdate: note('window'),
    },
    64 * 1024,
  );
  const reused = Buffer.alloc(bytes.length);
  const edges = [0, ...cuts.map((cut) => cut % (bytes.length + 1)).toSorted((a, b) => a - b), bytes.length];
  try {
    for (let index = 1; index < edges.length; index++) {
      reader.read(reused, bytes.subarray(edges[index - 1], edges[index]).copy(reused.fill(0xff)));
    }
  } catch (error) {
    if (!(error instanceof ConnectionError)) throw error;
    note('error')(error.message);
  }
  return events;
}

/** The bytes that node:http2 sends for these requests. */
async function sentByNode(requests: Record<string, string>[]) {
  const chunks: Buffer[] = [];
  const wire = new Duplex({ read() {}, write: (chunk, _, done) => (chunks.push(Buffer.from(chunk)), done()) });
  const session = http2.connect('http://a.test', { createConnection: () => wire }).on('error', () => {});
  for (const headers of requests) session.request(headers).on('error', () => {});
  const count = () => readAll(Buffer.concat(chunks)).filter(([kind]) => kind === 'fields').length;
  await expect.poll(count, { interval: 1 }).toBe(requests.length);
  session.destroy();
  return Buffer.concat(chunks);
}

const ownFields = (events: unknown[][]) =>
  events
    .filter(([kind]) => kind === 'fields')
    .map(([, , pairs]) => Object.fromEntries((pairs as string[][]).filter(([name]) => name!.startsWith('x-'))));

const cuts = fc.array(fc.nat(), { maxLength: 12 });
const text = fc.oneof(
  fc.constantFrom('', 'a', 'gzip', 'e'.repeat(3000), '0'.repeat(30_000)),
  fc.stringMatching(/^[!-~\x80-\xff]{1,40}$/),
  fc.stringMatching(/^[a-z0-9]{100,900}$/),
);
const headers = fc
  .dictionary(fc.stringMatching(/^x-[a-d]{1,2}$/), text, { maxKeys: 4 })
  .filter((each) => JSON.stringify(each).length < 32_000);

it('knows the Huffman code of every byte that node:http2 can send', async () => {
  // Short codes around a long one make it worth encoding.
  const requests = Array.from({ length: 255 }, (_, index) => ({
    'x-a': `${'e'.repeat(20)}${String.fromCharCode(index + 1)}e`,
  }));
  for (let from = 0; from < requests.length; from += 85) {
    const some = requests.slice(from, from + 85);
    const bytes = await sentByNode(some);
    expect(bytes.includes('eeee')).toBe(false);
    expect(ownFields(readAll(bytes))).toEqual(some);
  }
});

it("reads node:http2's headers as they were given, however the bytes are split", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(headers, { minLength: 1, maxLength: 12 }), cuts, async (requests, at) => {
      expect(ownFields(readAll(await sentByNode(requests), at))).toEqual(requests);
    }),
    seeded(60),
  );
});

const id = fc.constantFrom(1, 3, 5, 7);
const plausibleFrame = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(id, fc.constantFrom('', '0', '3'), fc.boolean())
      .map(([stream, length, ends]) =>
        fields(stream, length === '' ? head('POST') : [...head('POST'), ['content-length', length]], ends),
      ),
  },
  {
    weight: 4,
    arbitrary: fc
      .tuple(fc.constantFrom(0, END_STREAM), id, fc.constantFrom('', 'a', 'abc'))
      .map((parts) => frame(DATA, ...parts)),
  },
  id.map((stream) => fields(stream, [['x-sum', '1']])),
  id.map((stream) => frame(RST_STREAM, 0, stream, word(8))),
  fc.tuple(id, fc.constantFrom(1, 2 ** 31 - 1)).map(([stream, more]) => frame(WINDOW_UPDATE, 0, stream, word(more))),
  fc.tuple(fc.constantFrom(1, 4), fc.constantFrom(0, 2, 70_000)).map((parts) => setting(...parts)),
  fc.constant(frame(PING, 0, 0, 'abcdefgh')),
);
const anyFrame = fc
  .tuple(fc.nat(10), fc.nat(63), fc.nat(3), fc.array(fc.nat(255), { maxLength: 12 }))
  .map((parts) => frame(...parts));

it('reads any split of any bytes alike, and fails only with a reason', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 2 });
  fc.assert(
    fc.property(fc.array(fc.oneof(plausibleFrame, plausibleFrame, anyFrame)), damage, cuts, (frames, changes, at) => {
      const bytes = Buffer.concat([PREFACE, frame(SETTINGS, 0, 0), ...frames]);
      for (const [place, byte] of changes) bytes[place % bytes.length] = byte;
      expect(readAll(bytes, at)).toEqual(readAll(bytes));
    }),
    seeded(1500),
  );
});

it('ends every exchange and gives a backend only sound requests, whatever the order of frames', async () => {
  let begun = 0;
  const backend = await startBackend();
  const complaints: string[] = [];
  backend.server
    .on('request', () => begun++)
    .on('clientError', ({ code }, socket) => {
      if (code !== 'ECONNRESET' && code !== 'HPE_INVALID_EOF_STATE' && code !== 'EPIPE') complaints.push(code);
      socket.destroy();
    });
  const gateway = await startGateway([routeTo(backend.address)]);
  await fc.assert(
    fc.asyncProperty(fc.array(fc.array(plausibleFrame, { maxLength: 3 }), { size: 'medium' }), async (batches) => {
      const client = await connectRaw(gateway.port);
      client.send(...[1, 3].map((stream) => fields(stream, head('POST'), false)));
      for (const batch of batches) if (await client.roundTrip()) client.send(...batch);
      if (!(await client.roundTrip())) expect(client.goAways()[0]!.reason).not.toBe('');
      client.socket.destroy();
      await expect.poll(() => gateway.finished.length, { interval: 1 }).toBeGreaterThanOrEqual(begun);
      expect(complaints).toEqual([]);
    }),
    seeded(100),
  );
  expect(gateway.finished.some(({ response }) => response!.status === 200)).toBe(true);
  expect(gateway.logs.filter(({ level }) => level === 50)).toEqual([]);
});

it('gives each of many streams its own headers and bytes back, whatever the windows', async () => {
  const backend = await startBackend({
    handler(request, response) {
      const own = Object.entries(request.headers).filter(([name]) => /^x-[a-d]+$/.test(name));
      request.pipe(response.writeHead(200, Object.fromEntries(own)));
    },
  });
  const gateway = await startGateway([routeTo(backend.address)]);
  const small = headers.filter((each) => JSON.stringify(each).length < 12_000);
  const call = fc.record({ own: small, size: fc.constantFrom(0, 1, 8192, 8193, 16_385, 70_000, 600_000) });
  const settings = fc.record({
    initialWindowSize: fc.constantFrom(3000, 65_535, 2 ** 24),
    headerTableSize: fc.constantFrom(0, 100, 4096),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(call, { minLength: 1, maxLength: 8 }), settings, async (calls, chosen) => {
      const client = connectHttp2(gateway.url, { settings: chosen });
      await once(client.session, 'localSettings');
      const checks = calls.map(async ({ own, size }, index) => {
        const body = Buffer.alloc(size, `stream ${index} of ${calls.length};`);
        const answer = await client.request({ ':method': 'POST', ...own }, body);
        expect(answer.headers).toMatchObject(own);
        expect(answer.bytes.equals(body)).toBe(true);
      });
      await Promise.all(checks);
      client.session.destroy();
    }),
    seeded(20),
  );
});
