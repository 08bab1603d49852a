import dgram from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { installResolver, processResolver } from '../../dataplane/sdk/dns/process-resolver.ts';
import { CachingResolver } from '../../dataplane/sdk/dns/resolver.ts';

const TYPES = { 1: 'A', 28: 'AAAA', 33: 'SRV' };
const words = (...values) => Buffer.from(values.flatMap((value) => [value >> 8, value & 255]));
const encodeName = (name) =>
  Buffer.from([...name.split('.'), ''].map((l) => String.fromCharCode(l.length) + l).join(''));

const ENCODERS = {
  A: (address) => Buffer.from(address.split('.').map(Number)),
  /** All eight groups must be written. */
  AAAA: (address) => words(...address.split(':').map((group) => parseInt(group, 16))),
  SRV: ({ priority, weight, port, target }) => Buffer.concat([words(priority, weight, port), encodeName(target)]),
};

/**
 * Serves `zone`, from a name to its records by type and their `ttl`, on loopback. A name whose value is 'fail' gets
 * SERVFAIL, and a name or a type whose value is 'silent' gets nothing. Each question is added to `asked`.
 */
export async function startDnsServer(zone, asked: string[] = []) {
  const socket = dgram.createSocket('udp4');
  socket.on('message', (query, peer) => {
    const labels = [];
    let at = 12;
    for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
    const type = query.readUInt16BE(at + 1);
    const entry = zone[labels.join('.').toLowerCase()];
    asked.push(`${TYPES[type]} ${labels.join('.').toLowerCase()}`);
    if (entry === 'silent' || entry?.[TYPES[type]] === 'silent') return;
    const answers = (entry?.[TYPES[type]] ?? []).map((record) => {
      const data = ENCODERS[TYPES[type]](record);
      return Buffer.concat([words(0xc00c, type, 1, 0, entry.ttl ?? 0, data.length), data]);
    });
    const code = entry === 'fail' ? 2 : entry === undefined ? 3 : 0;
    const head = words(query.readUInt16BE(0), 0x8580 | code, 1, answers.length, 0, 0);
    socket.send(Buffer.concat([head, query.subarray(12, at + 5), ...answers]), peer.port, peer.address);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return `127.0.0.1:${socket.address().port}`;
}

/** For the current test, this process resolves every name by `zone` and `hosts`. `conf` is more of resolv.conf. */
export async function useDns(zone, { conf = '', hosts = '' } = {}) {
  const asked: string[] = [];
  const folder = mkdtempSync(join(tmpdir(), 'sluice-dns-'));
  const files = { hosts: join(folder, 'hosts'), resolvConf: join(folder, 'resolv.conf') };
  writeFileSync(files.hosts, hosts);
  writeFileSync(files.resolvConf, `nameserver ${await startDnsServer(zone, asked)}\n${conf}`);
  const [earlier, resolver] = [processResolver(), new CachingResolver(files)];
  installResolver(resolver);
  onTestFinished(() => {
    installResolver(earlier);
    rmSync(folder, { recursive: true });
  });
  return { resolver, asked, files };
}
