import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { inspect } from 'node:util';
import type { Installation } from '../support/installation.ts';
import { SOCKET, USAGE, type Message } from './protocol.ts';
import { runSuite } from './suite.ts';
import { runInTerminal, type Terminal } from './terminal.ts';
import { upgrader } from './upgrade.ts';

const IDLE_MS = 30 * 60_000;

/** Serves later runs of `npm run conformance` until it is told to stop, or has been idle for long. */
export async function keep(starting: Promise<Installation>) {
  const upgrading = starting.then(upgrader);
  let clients = 0;
  let lastRun: Promise<unknown> = Promise.resolve();
  const server = createServer(serve);
  const idle = setTimeout(() => (clients > 0 ? idle.refresh() : server.close()), IDLE_MS);

  async function obey(args: string[], terminal: Terminal) {
    const [first, ...rest] = args;
    if (first === '--stop') return (server.close(), 0);
    if (first === '--exec' && rest.length > 0) return runInTerminal(await starting, rest, terminal);
    if (first?.startsWith('--')) return (terminal.print(`A cluster is being kept.\n${USAGE}`), 2);
    // Two runs at once would share the suite's namespaces.
    const run = lastRun.then(async () => {
      const upgrade = await upgrading;
      if (await upgrade()) terminal.print('Sluice was rebuilt and upgraded.\n');
      return runSuite(await starting, args, terminal);
    });
    lastRun = run.catch(() => {});
    return run;
  }

  function serve(socket: Socket) {
    const left = new AbortController();
    const send = (message: Message) => void socket.write(`${JSON.stringify(message)}\n`);
    const terminal = { print: (output: string) => send({ output }), signal: left.signal };
    clients++;
    socket.on('close', () => {
      clients--;
      idle.refresh();
      left.abort();
    });
    createInterface({ input: socket })
      .on('error', () => socket.destroy())
      .once('line', async (line) => {
        const exitCode = await obey(JSON.parse(line), terminal).catch((error) => {
          terminal.print(`${inspect(error)}\n`);
          return 1;
        });
        send({ exitCode });
        socket.end();
      });
  }

  rmSync(SOCKET, { force: true });
  server.listen(SOCKET);
  const closed = once(server, 'close');
  await upgrading;
  console.log('The cluster is up. Run "npm run conformance -- TestName" beside this, and "-- --stop" to end it.');
  await closed;
}
