import { chmod, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { nginxCommand } from './nginx-command.mjs';
import { freePort, startServer } from './processes.mjs';

export const BODY_BYTES = 1024;

/** Starts an nginx that answers every request with the same body, and returns its port. */
export async function startBackend(folder, core, bodyBytes = BODY_BYTES) {
  const port = await freePort();
  const body = 'x'.repeat(bodyBytes);
  await writeFile(join(folder, 'body'), body);
  // Started by root, nginx reads the file as another user.
  await chmod(folder, 0o755);
  const answer =
    bodyBytes <= BODY_BYTES ? `return 200 "${body}";` : `root ${folder}; sendfile on; try_files /body =404;`;
  const command = await nginxCommand(
    folder,
    'backend',
    `server { listen 127.0.0.1:${port}; location / { ${answer} } }`,
  );
  await startServer({ name: 'the backend', command, core, url: `http://127.0.0.1:${port}/`, bodyBytes });
  return port;
}
