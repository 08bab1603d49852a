import { chmod, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { nginxCommand } from './nginx-command.mjs';
import { freePort, startServer } from './processes.mjs';

export const BODY_BYTES = 1024;

/**
 * Starts an nginx that answers every request with the same body, and returns its port. A `page` gives the body's text
 * and type, and more headers.
 */
export async function startBackend(folder, core, bodyBytes = BODY_BYTES, page = {}) {
  const port = await freePort();
  const { body = 'x'.repeat(bodyBytes), type = 'text/plain', headers = {} } = page;
  await writeFile(join(folder, 'body'), body);
  // Started by root, nginx reads the file as another user.
  await chmod(folder, 0o755);
  const answer =
    bodyBytes <= BODY_BYTES
      ? `return 200 "${body}";`
      : `root ${folder}; sendfile on; tcp_nopush on; open_file_cache max=4; try_files /body =404;`;
  const added = Object.entries(headers).map(([name, value]) => `add_header ${name} "${value}";`);
  const command = await nginxCommand(
    folder,
    'backend',
    `server { listen 127.0.0.1:${port}; default_type ${type}; ${added.join(' ')} location / { ${answer} } }`,
  );
  await startServer({ name: 'the backend', command, core, url: `http://127.0.0.1:${port}/`, bodyBytes });
  return port;
}

/** A scenario's `startBackend` that runs a program of `protocols/`. `probe` is as for `startServer`. */
export const scriptedBackend = (name, probe) => async (folder, core, bodyBytes) => {
  const port = await freePort();
  const command = [process.execPath, fileURLToPath(new URL(`protocols/${name}`, import.meta.url)), port, bodyBytes];
  await startServer({ name: 'the backend', command, core, url: `http://127.0.0.1:${port}/`, bodyBytes, probe });
  return port;
};
