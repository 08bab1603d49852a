import http from 'node:http';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BodyDecoder } from '../../../../dataplane/wire/http1/body-decoder.ts';
import { HeadReader } from '../../../../dataplane/wire/http1/head-reader.ts';
import { parseRequestHead } from '../../../../dataplane/wire/http1/request-head.ts';
import { ProtocolError } from '../../../../dataplane/wire/message/protocol-error.ts';
import { startBackend, startRawBackend } from '../../../support/backend.ts';
import { connect } from '../../../support/client.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { seeded } from '../../../support/seeded.ts';
import { requestStream, responseStream } from './messages.ts';

/** The complete requests in a stream that arrives in `pieces`, and how it ended. */
function parse(pieces: string[], maxHeadBytes = 32 * 1024) {
  const heads = new HeadReader(maxHeadBytes);
  const decoder = new BodyDecoder();
  const requests = [];
  let current;
  try {
    for (const bytes of pieces.map((piece) => Buffer.from(piece, 'latin1'))) {
      for (let offset = 0; offset < bytes.length;) {
        if (current === undefined) {
          const text = heads.read(bytes, offset, bytes.length);
          offset = heads.offset;
          if (text === undefined) continue;
          current = { ...parseRequestHead(text), body: '' };
          decoder.begin(current.bodyLength);
        } else {
          current.body += decoder.next(bytes, offset, bytes.length)?.toString('latin1') ?? '';
          offset = decoder.offset;
        }
        if (!decoder.done) continue;
        requests.push({ ...current, trailers: decoder.trailers });
        current = undefined;
      }
    }
  } catch (error) {
    if (!(error instanceof ProtocolError)) throw error;
    return { requests, end: error.status };
  }
  return { requests, end: current !== undefined || heads.started ? 'incomplete' : 'clean' };
}

test('any split of the same bytes parses alike, and no input throws anything but a refusal', () => {
  const input = fc.oneof(
    { arbitrary: requestStream, weight: 9 },
    { arbitrary: fc.string({ unit: 'binary-ascii' }), weight: 1 },
  );
  fc.assert(
    fc.property(input, fc.array(fc.nat()), fc.constantFrom(90, 32768), (text, cuts, limit) => {
      const edges = [0, ...cuts.map((cut) => cut % (text.length + 1)).sort((a, b) => a - b)];
      const whole = parse([text], limit);
      expect(
        parse(
          edges.map((edge, index) => text.slice(edge, edges[index + 1])),
          limit,
        ),
      ).toEqual(whole);
      expect(parse([...text], limit)).toEqual(whole);
    }),
    seeded(600),
  );
});

test('node:http reads what is forwarded as exactly the messages that the gateway read', async () => {
  let seen = [];
  const ownHeaders = (pairs: string[][]) => pairs.filter(([name]) => /^(x-[ab]|accept)$/i.test(name!));
  const backend = await startBackend({
    handler(request, response) {
      const pairs = request.rawHeaders.flatMap((name, index, all) => (index % 2 ? [] : [[name, all[index + 1]!]]));
      request.toArray().then(
        (chunks) => {
          seen.push([request.method, ownHeaders(pairs), Buffer.concat(chunks).toString('latin1')]);
          response.end();
        },
        () => {},
      );
    },
  });
  const complaints = [];
  backend.server.on('clientError', (error, socket) => {
    if (!['ECONNRESET', 'HPE_INVALID_EOF_STATE'].includes(error.code)) complaints.push(error.code);
    socket.destroy();
  });
  const gateway = await startGateway([routeTo(backend.address)]);

  await fc.assert(
    fc.asyncProperty(requestStream, async (stream) => {
      const text = `${stream}GET /last HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`;
      const { requests, end } = parse([text]);
      // node:http knows a fixed list of methods; and a stream that stops mid-message would only wait for its timeout.
      fc.pre(end !== 'incomplete');
      fc.pre(requests.every(({ method }) => http.METHODS.includes(method)));
      seen = [];
      const client = await connect(gateway.port);
      client.send(text);
      if (end === 'clean' && requests.every(({ keepAlive }) => keepAlive)) client.send('\0');
      await client.closed;
      const answered = client.received.match(/^HTTP\/1\.1 200/gm)?.length ?? 0;
      const expected = requests.slice(0, answered).map(({ method, headers, body }) => {
        const pairs = headers.fields.flatMap((name, index, all) => (index % 3 ? [] : [[name, all[index + 2]!]]));
        return [method, ownHeaders(pairs), body];
      });
      expect({ seen, complaints }).toEqual({ seen: expected, complaints: [] });
      if (answered < requests.length && requests[answered - 1]?.keepAlive !== false) {
        expect(client.received).toMatch(/"400 Bad Request: the (path|query|Host)/);
      }
    }),
    seeded(200),
  );
});

test("whatever a backend sends, the next client's response is its own", async () => {
  let damage = '';
  const backend = await startRawBackend((socket) =>
    socket.on('data', (chunk) => {
      if (chunk.includes('/own')) socket.write('HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\nown');
      else socket.write(damage, 'latin1');
    }),
  );
  const timeout = { connect: 5, send: 5, read: 0.02 };
  const own = routeTo(backend.address, { id: 'own', uri: '/own' });
  const gateway = await startGateway([routeTo(backend.address, { timeout }), own]);
  await fc.assert(
    fc.asyncProperty(responseStream, async (text) => {
      damage = text;
      // A header name that is no token is passed on, and Node's client refuses it.
      const failures = ['ECONNRESET', 'HPE_INVALID_HEADER_TOKEN'];
      await gateway.request('/').catch((error) => expect(failures).toContain(error.code));
      expect((await gateway.request('/own')).text).toBe('own');
    }),
    seeded(80),
  );
});

test('concurrent responses never mix, though all are read through one buffer', async () => {
  const bodyOf = (id: number) => Buffer.alloc(1 + ((id * 7919) % 300_000), `<${id}>`);
  const backend = await startBackend({ handler: ({ url }, response) => response.end(bodyOf(Number(url!.slice(1)))) });
  const gateway = await startGateway([routeTo(backend.address)]);
  await fc.assert(
    fc.asyncProperty(fc.array(fc.nat(1000), { minLength: 16, maxLength: 16 }), async (ids) => {
      const intact = ids.map(async (id) => (await gateway.request(`/${id}`)).bytes.equals(bodyOf(id)));
      expect(await Promise.all(intact)).not.toContain(false);
    }),
    seeded(5),
  );
});

test("a client's waiting input stays its own, though all clients are read through one buffer", async () => {
  const backend = await startBackend({ handler: (request, response) => request.pipe(response) });
  const gateway = await startGateway([routeTo(backend.address)]);
  const sizes = fc.array(fc.constantFrom(1, 300, 9000, 70_000), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(fc.array(sizes, { minLength: 6, maxLength: 6 }), async (plans) => {
      const clients = await Promise.all(plans.map(() => connect(gateway.port)));
      const echoed = clients.map(async (client, index) => {
        const bodies = plans[index]!.map((size) => String.fromCharCode(0xc0 + index).repeat(size));
        // The last request is malformed, so that the connection closes behind the others.
        const posts = bodies.map(
          (body) => `POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
        );
        client.send(`${posts.join('')}\0`);
        await client.closed;
        return client.received.replace(/[^\xc0-\xff]+/g, '') === bodies.join('');
      });
      expect(await Promise.all(echoed)).not.toContain(false);
    }),
    seeded(10),
  );
});
