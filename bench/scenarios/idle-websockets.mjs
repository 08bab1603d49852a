import { once } from 'node:events';
import { startProxies } from '../compare.mjs';
import { residentMb } from '../processes.mjs';
import { openWebSocket } from '../protocols/websocket.mjs';
import websocket from './websocket.mjs';

/** A proxy needs two descriptors for each, and a common hard limit is 20,000. */
const SOCKETS = 8000;
const AT_ONCE = 100;

async function openAndGreet(url) {
  const socket = await openWebSocket(url);
  socket.send('hello');
  await once(socket, 'message');
  return socket;
}

export default {
  ...websocket,
  description: `the memory that ${SOCKETS} idle WebSockets take`,
  connections: SOCKETS * 2 + 3000,
  async run(context) {
    const results = [];
    for (const { name, pid, url } of await startProxies(context)) {
      const before = residentMb(pid);
      const sockets = [];
      while (sockets.length < SOCKETS) {
        sockets.push(...(await Promise.all(Array.from({ length: AT_ONCE }, () => openAndGreet(url)))));
      }
      results.push({ name, addedMb: Math.round(residentMb(pid) - before) });
      await Promise.all(sockets.map((socket) => (socket.close(), once(socket, 'close'))));
    }
    console.table(results);
    return results;
  },
};
