// Echoes WebSocket messages, and answers a plain request with BODY_BYTES. Arguments: PORT BODY_BYTES.
import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';

const [port, bodyBytes] = process.argv.slice(2).map(Number);
const server = createServer((_, response) => response.end('x'.repeat(bodyBytes))).listen(port, '127.0.0.1');
new WebSocketServer({ server }).on('connection', (socket) => {
  socket.on('message', (message) => socket.send(message)).on('error', () => socket.terminate());
});
