/** The clients and backends on either side of a proxy. They record what they receive. */
import { once } from 'node:events';
import http2 from 'node:http2';
import net from 'node:net';
import { describeHead, type Header, type Message, pairsOf, readMessage } from './message.ts';

/** A message for an HTTP/2 peer. `headers` starts with the pseudo-headers. */
export interface Http2Message {
  headers: Header[];
  body: string | undefined;
}

const latin1 = (chunks: Buffer[]) => Buffer.concat(chunks).toString('latin1');
const pseudo = (headers: Header[], wanted: string) => headers.find(([name]) => name === wanted)?.[1];

function fieldsOf(headers: Header[]) {
  const fields: Record<string, string | string[]> = {};
  for (const [name, value] of headers) {
    const key = name.toLowerCase();
    fields[key] = key in fields ? [fields[key]!, value].flat() : value;
  }
  return fields;
}

/** Two backends, which answer each request with `answer` and note it in `received`. */
export async function startBackends() {
  const state = { answer: '' as string | Http2Message, received: undefined as Message | undefined };
  const http1Server = net.createServer((socket) => {
    let text = '';
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      const request = readMessage((text += chunk.toString('latin1')), 'if-framed');
      if (!request?.complete || socket.writableEnded) return;
      state.received = request;
      socket.end(state.answer as string, 'latin1');
    });
  });
  const http2Server = http2
    .createServer()
    .on('stream', (stream: http2.ServerHttp2Stream, _head, _flags, raw: string[]) => {
      const chunks: Buffer[] = [];
      const all = pairsOf(raw);
      stream.on('error', () => {}).on('data', (chunk: Buffer) => chunks.push(chunk));
      stream.on('end', () => {
        if (stream.destroyed) return;
        const line = `${pseudo(all, ':method')} ${pseudo(all, ':path')}`;
        // nginx sends the Host as a header, and Sluice as :authority.
        const head = describeHead(all.map(([name, value]) => [name === ':authority' ? 'host' : name, value]));
        state.received = { line, ...head, body: latin1(chunks), trailers: [], complete: true };
        const { headers, body } = state.answer as Http2Message;
        stream.respond(fieldsOf(headers), { endStream: body === undefined });
        if (!stream.writableEnded) stream.end(body, 'latin1');
      });
    });
  const addresses: string[] = [];
  for (const server of [http1Server, http2Server]) {
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    addresses.push(`127.0.0.1:${(server.address() as net.AddressInfo).port}`);
  }
  return { state, http1: addresses[0]!, http2: addresses[1]! };
}

/** The request must ask to close the connection, since the response is read up to there. */
export async function askHttp1(port: number, request: string): Promise<Message | undefined> {
  const socket = net.connect(port, '127.0.0.1');
  const chunks: Buffer[] = [];
  socket.on('data', (chunk) => chunks.push(chunk)).on('error', () => {});
  socket.write(request, 'latin1');
  await new Promise((resolve) => socket.on('close', resolve));
  const text = latin1(chunks).replace(/^HTTP\/1.1 100 Continue\r\n\r\n/, '');
  const isBodiless = request.startsWith('HEAD') || /^HTTP\/1.1 (?:101|204|304)/.test(text);
  return readMessage(text, isBodiless ? 'never' : 'until-close');
}

export async function askHttp2(port: number, { headers, body }: Http2Message): Promise<Message> {
  const session = http2.connect(`http://127.0.0.1:${port}`).on('error', () => {});
  try {
    const stream = session.request(fieldsOf(headers), { endStream: body === undefined });
    if (body !== undefined) stream.end(body, 'latin1');
    let trailers: Header[] = [];
    stream.on('trailers', (_fields, _flags, raw: string[]) => (trailers = pairsOf(raw)));
    const all = pairsOf((await once(stream, 'response'))[2]);
    const text = latin1(await stream.toArray());
    return { line: `HTTP/2 ${pseudo(all, ':status')}`, ...describeHead(all), body: text, trailers, complete: true };
  } finally {
    session.destroy();
  }
}
