// Sends a message of 128 bytes on each WebSocket whenever the one before has come back.
import { once } from 'node:events';
import { runClients } from './clients.mjs';
import { openWebSocket } from './websocket.mjs';

const MESSAGE = Buffer.alloc(128, 'x');

await runClients(async (url) => {
  const socket = await openWebSocket(url);
  return () => (socket.send(MESSAGE), once(socket, 'message'));
});
