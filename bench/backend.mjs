import { nginxCommand } from './nginx-command.mjs';
import { freePort, startServer } from './processes.mjs';

export const BODY_BYTES = 1024;

/** Starts an nginx that answers every request from memory, and returns its port. */
export async function startBackend(folder, core) {
  const port = await freePort();
  const server = `server { listen 127.0.0.1:${port}; location / { return 200 "${'x'.repeat(BODY_BYTES)}"; } }`;
  const command = await nginxCommand(folder, 'backend', server);
  await startServer({ name: 'the backend', command, core, url: `http://127.0.0.1:${port}/`, bodyBytes: BODY_BYTES });
  return port;
}
