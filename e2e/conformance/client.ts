// Hands its arguments to the kept cluster, prints the answer and exits with its code.
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { SOCKET, type Message } from './protocol.ts';

const args = process.argv.slice(2);
const socket = connect(SOCKET);
process.exitCode = 1;
socket.on('error', () => process.exit());
socket.on('connect', () => {
  if (args[0] === '--is-kept') process.exit(0);
  socket.write(`${JSON.stringify(args)}\n`);
  createInterface({ input: socket }).on('line', (line) => {
    const message: Message = JSON.parse(line);
    if ('output' in message) process.stdout.write(message.output);
    else process.exitCode = message.exitCode;
  });
});
