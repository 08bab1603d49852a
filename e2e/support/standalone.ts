import { randomUUID } from 'node:crypto';
import { request, type RequestOptions } from '../../test/support/client.ts';
import { CLI, freePort } from '../../test/support/process.ts';
import { scratchFolder, startProgram } from './programs.ts';
import { statusOf } from './sluice.ts';

interface StandaloneOptions {
  workers?: number;
  env?: Record<string, string>;
  args?: string[];
  /** The limit on open files of each of its processes. */
  maxFiles?: number;
  /** A command that runs it, such as one that enters a cgroup. */
  enter?: string[];
}

/** `sluice run` with its Admin API, for the rest of the test file. */
export async function startStandalone({
  workers = 1,
  env = {},
  args = [],
  maxFiles,
  enter = [],
}: StandaloneOptions = {}) {
  const [listen, status, admin] = [await freePort(), await freePort(), await freePort()].map(
    (port) => `127.0.0.1:${port}`,
  );
  const key = randomUUID();
  const flags = [`--listen=${listen}`, `--status-listen=${status}`, `--admin-listen=${admin}`, `--workers=${workers}`];
  const limits = maxFiles === undefined ? [] : ['prlimit', `--nofile=${maxFiles}`];
  const program = startProgram(
    [...enter, ...limits, process.execPath, CLI, 'run', ...flags, ...args, `--data-dir=${scratchFolder('store')}`],
    {
      name: `sluice ${listen}`,
      env: { SLUICE_ADMIN_KEY: key, SLUICE_LOG_FORMAT: 'json', ...env },
    },
  );
  await program.waitUntil(async () => (await statusOf(`http://${status}/readyz`)) === 200);
  /** Resolves once the object is live. */
  async function put(path: string, value: object) {
    const options = { method: 'PUT', headers: { 'X-API-KEY': key }, body: JSON.stringify(value) };
    const response = await request(`http://${admin}/apisix/admin/${path}`, options);
    if (response.status >= 300) throw new Error(response.text);
  }
  return {
    program,
    port: Number(listen!.split(':')[1]),
    statusUrl: `http://${status}`,
    adminUrl: `http://${admin}`,
    request: (path: string, options?: RequestOptions) => request(`http://${listen}${path}`, options),
    /** Resolves once the primary knows: until then it may hand a new connection to the dead worker. */
    async killWorker(pid: number) {
      process.kill(pid, 'SIGKILL');
      await program.waitUntil(() => new RegExp(`"pid":${pid},.*a worker ended`).test(program.output()));
    },
    put,
    putRoute: (id: string, route: object) => put(`routes/${id}`, route),
    putConsumer: (consumer: object) => put('consumers', consumer),
  };
}
