import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { startRawBackend } from './backend.ts';

/** A server for the current test that keeps the text of each connection, or of each datagram. */
export async function startCollector(protocol: 'tcp' | 'udp') {
  const received: string[] = [];
  let port: number;
  if (protocol === 'tcp') {
    ({ port } = await startRawBackend((socket) => {
      let text = '';
      socket.setEncoding('utf8').on('data', (chunk) => (text += chunk));
      socket.on('end', () => received.push(text));
    }));
  } else {
    const socket = createSocket('udp4').on('message', (datagram) => received.push(datagram.toString()));
    await once(socket.bind(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void socket.close());
    ({ port } = socket.address());
  }
  return { received, host: '127.0.0.1', port, address: `127.0.0.1:${port}` };
}
