import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from '../processes.mjs';

const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** `sluice run` with its default settings, serving the scenario's manifests. */
export default {
  async prepare({ folder, port, backendPort, scenario }) {
    const file = join(folder, 'manifests.json');
    await writeFile(file, JSON.stringify({ apiVersion: 'v1', kind: 'List', items: scenario.manifests }));
    return [
      [process.execPath, CLI, 'run', '-f', file],
      ['--listen', `127.0.0.1:${port}`],
      ['--status-listen', `127.0.0.1:${await freePort()}`],
      ['--resolve', `backend:80=127.0.0.1:${backendPort}`],
    ].flat();
  },
};
