import { randomUUID } from 'node:crypto';
import { CLI, freePort } from '../../test/support/process.ts';
import { createPodNetwork } from './network.ts';
import { startProgram, type Program } from './programs.ts';

const env = { SLUICE_PUSH_TOKEN: randomUUID(), SLUICE_LOG_FORMAT: 'text' };

export async function statusOf(url: string) {
  const response = await fetch(url);
  await response.arrayBuffer();
  return response.status;
}

/** `sluice dataplane` at an address of its own, as in a pod. It is alive, and has no config yet. */
export async function startDataPlane() {
  const { address, enter } = await createPodNetwork();
  const statusUrl = `http://${address}:9091`;
  const flags = [`--control-listen=${address}:9092`, `--status-listen=${address}:9091`];
  let program: Program;
  async function start() {
    program = startProgram([...enter, process.execPath, CLI, 'dataplane', ...flags], {
      name: `dataplane ${address}`,
      env,
    });
    await program.waitUntil(async () => (await statusOf(`${statusUrl}/healthz`)) === 200);
  }
  await start();
  return {
    address,
    url: `http://${address}`,
    controlUrl: `http://${address}:9092`,
    readiness: () => statusOf(`${statusUrl}/readyz`),
    start,
    pid: () => program.child.pid,
    stop: (signal?: NodeJS.Signals) => program.stop(signal),
  };
}

/** `sluice controller`, once it has listed the cluster. */
export async function startController(flags: string[], podEnv = {}) {
  const listen = `127.0.0.1:${await freePort()}`;
  const command = [process.execPath, CLI, 'controller', `--status-listen=${listen}`, ...flags];
  const program = startProgram(command, { name: 'controller', env: { ...env, ...podEnv } });
  await program.waitUntil(async () => (await statusOf(`http://${listen}/readyz`)) === 200);
  return { ...program, metrics: async () => (await fetch(`http://${listen}/metrics`)).text() };
}
