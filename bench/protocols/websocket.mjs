import { once } from 'node:events';
import { WebSocket } from 'ws';

export async function openWebSocket(url) {
  const socket = new WebSocket(url, { perMessageDeflate: false });
  await once(socket, 'open');
  return socket;
}
