import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { onTestFinished } from 'vitest';

export interface RequestOptions extends https.RequestOptions {
  body?: string | Buffer;
}

/** One request on a connection of its own. Unlike fetch, it sends the path and the Host header as given. */
export async function request(url: string, { body, ...options }: RequestOptions = {}) {
  const [, origin, path] = /^(\w+:\/\/[^/]+)(.*)$/.exec(url)!;
  const outgoing = (origin!.startsWith('https') ? https : http).request(origin!, {
    agent: false,
    path: path || '/',
    ...options,
  });
  outgoing.end(body);
  const [response] = (await once(outgoing, 'response')) as [http.IncomingMessage];
  // A server may answer and close before the whole body is sent.
  outgoing.on('error', () => {});
  const bytes = Buffer.concat(await response.toArray());
  const text = bytes.toString();
  return {
    status: response.statusCode!,
    headers: response.headers,
    trailers: response.trailers,
    bytes,
    text,
    get json() {
      return JSON.parse(text);
    },
  };
}

/** A TCP connection that lasts for the current test, and keeps all it receives in `received`. */
export async function connect(port: number) {
  const socket = net.connect(port, '127.0.0.1').setNoDelay(true);
  const client = {
    socket,
    received: '',
    send: (text: string) => socket.write(text, 'latin1'),
    closed: new Promise((resolve) => socket.on('close', resolve)),
    async until(pattern: RegExp) {
      while (!pattern.test(client.received)) {
        if (socket.destroyed) throw new Error(`closed before ${pattern}, after: ${client.received}`);
        await Promise.race([once(socket, 'data'), client.closed]);
      }
      return client.received;
    },
  };
  socket.on('data', (chunk) => (client.received += chunk.toString('latin1'))).on('error', () => socket.destroy());
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return client;
}

/** Sends raw bytes, and returns all that came back by the time the server closed. */
export async function sendRaw(port: number, text: string) {
  const client = await connect(port);
  client.send(text);
  await client.closed;
  return client.received;
}
