import { readdirSync, readFileSync } from 'node:fs';
import type { RequestListener, ServerResponse } from 'node:http';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { startBackend } from '../../test/support/backend.ts';
import { startStandalone } from '../support/standalone.ts';

const PLUGIN = fileURLToPath(new URL('careless-plugin.mjs', import.meta.url));

type Options = Parameters<typeof startStandalone>[0] & { handler?: RequestListener };

export const get = (path: string) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`;

/** `sluice run` before a backend that answers "done" once it has the body, but leaves /hold to the test. */
export async function startRig({ handler, args = [], ...options }: Options = {}) {
  const held: ServerResponse[] = [];
  const answer: RequestListener = (request, response) => {
    if (request.url === '/hold') held.push(response);
    else request.resume().on('end', () => response.end('done'));
  };
  const backend = await startBackend({ handler: handler ?? answer });
  const gateway = await startStandalone({ ...options, args: [`--plugin-module=${PLUGIN}`, ...args] });
  onTestFinished(async () => void (await gateway.program.stop('SIGKILL')));
  const upstream = { nodes: { [backend.address]: 1 } };
  await gateway.putRoute('all', { uri: '/*', plugins: { careless: {} }, upstream });
  const pid = gateway.program.child.pid!;
  return {
    ...gateway,
    backend,
    upstream,
    held,
    openFiles: () => readdirSync(`/proc/${pid}/fd`).length,
    /** Of the thread that serves requests. */
    cpuSeconds() {
      const [user, system] = readFileSync(`/proc/${pid}/task/${pid}/stat`, 'utf8').split(') ')[1]!.split(' ').slice(11);
      return (Number(user) + Number(system)) / 100;
    },
    /** Resident memory now, or at its peak. */
    mebibytes: (field: 'VmRSS' | 'VmHWM') =>
      Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1]) / 1024,
    /** The processes that serve a few new connections. */
    async servingPids() {
      const pids = new Set<unknown>();
      for (let count = 0; count < 6; count++) {
        const { status, headers } = await gateway.request('/');
        if (status === 200) pids.add(headers['x-pid']);
      }
      return [...pids].sort();
    },
  };
}
