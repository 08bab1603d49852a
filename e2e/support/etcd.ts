import { freePort } from '../../test/support/process.ts';
import { scratchFolder, startProgram, tool } from './programs.ts';

export async function startEtcd() {
  const url = `http://127.0.0.1:${await freePort()}`;
  const program = startProgram([
    tool('etcd'),
    `--data-dir=${scratchFolder('etcd')}`,
    `--listen-client-urls=${url}`,
    `--advertise-client-urls=${url}`,
    `--listen-peer-urls=http://127.0.0.1:${await freePort()}`,
    '--unsafe-no-fsync',
    '--log-level=error',
  ]);
  await program.waitUntil(async () => (await fetch(`${url}/health`)).ok);
  return { url, program };
}
