/** A client for a route whose upstream has `scheme: kafka`. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import { WebSocket } from 'ws';

const KAFKA_PROTO = readFileSync(new URL('pubsub.proto', import.meta.url), 'utf8');

export const LATEST = -1n;
export const EARLIEST = -2n;

export async function connect(url, { headers, proto = KAFKA_PROTO } = {}) {
  const { root } = protobuf.parse(proto, { keepCase: true });
  const [Request, Response] = [root.lookupType('PubSubReq'), root.lookupType('PubSubResp')];
  const waiting = new Map();
  let lastSequence = 0n;

  const socket = new WebSocket(url, { headers });
  await once(socket, 'open');
  socket.on('message', (frame) => {
    const response = Response.toObject(Response.decode(frame), { longs: BigInt, defaults: true, oneofs: true });
    const call = waiting.get(response.sequence);
    waiting.delete(response.sequence);
    if (response.resp === 'error_resp') call?.reject(new Error(response.error_resp.message));
    else call?.resolve(response[response.resp]);
  });
  socket.on('error', () => socket.terminate());
  socket.on('close', (code) => waiting.forEach(({ reject }) => reject(new Error(`the socket closed with ${code}`))));

  /** Sends `cmd_<name>`, and resolves with the fields of its response. */
  const call = (name, fields) =>
    new Promise((resolve, reject) => {
      const sequence = ++lastSequence;
      waiting.set(sequence, { resolve, reject });
      const frame = Request.encode(Request.fromObject({ sequence, [`cmd_${name}`]: fields })).finish();
      socket.send(frame, (error) => error && reject(error));
    });

  return {
    socket,
    call,
    listOffset: async (topic, partition, timestamp) =>
      (await call('kafka_list_offset', { topic, partition, timestamp })).offset,
    fetch: async (topic, partition, offset) => (await call('kafka_fetch', { topic, partition, offset })).messages,
    close: () => socket.close(),
  };
}
