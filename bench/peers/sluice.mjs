import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gateway, tlsManifests } from '../manifests.mjs';
import { freePort } from '../processes.mjs';

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** `sluice run` with its default settings, serving the scenario's manifests. */
export default {
  async prepare({ folder, port, backendPort, certificate, manifests, protocol, accessLog, flags = [] }) {
    const file = join(folder, 'manifests.json');
    const items = [...manifests];
    if (certificate) items.push(...tlsManifests(port, certificate));
    if (protocol === 'tcp') items.push(gateway({ name: 'tcp', protocol: 'TCP', port }));
    await writeFile(file, JSON.stringify({ apiVersion: 'v1', kind: 'List', items }));
    return [
      [process.execPath, CLI, 'run', '-f', file, '--data-dir', join(folder, 'store'), ...flags],
      accessLog ? ['--access-log', join(folder, 'access.log')] : [],
      ['--listen', `127.0.0.1:${port}`],
      ['--status-listen', `127.0.0.1:${await freePort()}`],
      ['--resolve', `backend:80=127.0.0.1:${backendPort}`],
      ['--resolve', `canary:80=127.0.0.1:${backendPort}`],
    ].flat();
  },
};
