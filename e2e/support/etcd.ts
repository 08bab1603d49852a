import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { request } from '../../test/support/client.ts';
import { freePort } from '../../test/support/process.ts';
import { scratchFolder, startProgram, tool } from './programs.ts';

interface EtcdOptions {
  /** Where clients reach it. */
  host?: string;
  /** In PEM. Clients must then show a certificate of the same authority. */
  tls?: { ca: string; cert: string; key: string };
}

export async function startEtcd({ host = '127.0.0.1', tls }: EtcdOptions = {}) {
  const folder = scratchFolder('etcd');
  const newUrl = async () => `${tls ? 'https' : 'http'}://${host}:${await freePort()}`;
  function writeCertificates(pems: EtcdOptions['tls']) {
    const written = Object.entries(pems ? { 'trusted-ca': pems.ca, cert: pems.cert, key: pems.key } : {});
    for (const [name, pem] of written) writeFileSync(join(folder, name), pem);
    return written;
  }
  const files = writeCertificates(tls);
  const flags = [
    `--data-dir=${join(folder, 'data')}`,
    `--listen-peer-urls=http://127.0.0.1:${await freePort()}`,
    '--unsafe-no-fsync',
    '--log-level=error',
    ...files.map(([name]) => `--${name}-file=${join(folder, name)}`),
  ];
  async function start(at: string) {
    const started = startProgram([
      tool('etcd'),
      ...flags,
      `--listen-client-urls=${at}`,
      `--advertise-client-urls=${at}`,
    ]);
    await started.waitUntil(async () => (await request(`${at}/health`, tls)).status === 200);
    return started;
  }

  const url = await newUrl();
  const etcd = {
    url,
    tls,
    program: await start(url),
    stop: () => etcd.program.stop('SIGKILL'),
    /** Copies its data, and returns what sets it back to that copy. Both restart it. */
    async backUp() {
      const [data, copy] = [join(folder, 'data'), scratchFolder('etcd-backup')];
      await etcd.stop();
      cpSync(data, copy, { recursive: true });
      await etcd.restart();
      return async () => {
        await etcd.stop();
        rmSync(data, { recursive: true });
        cpSync(copy, data, { recursive: true });
        await etcd.restart();
      };
    },
    /** Starts it again on the same data, and answers with its URL. */
    async restart({ atAnotherPort = false, renewed = tls } = {}) {
      await etcd.stop();
      writeCertificates((tls = renewed));
      const at = atAnotherPort ? await newUrl() : url;
      etcd.program = await start(at);
      return at;
    },
  };
  return etcd;
}
