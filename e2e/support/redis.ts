import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { freePort } from '../../test/support/process.ts';
import { scratchFolder, startProgram, type Program } from './programs.ts';

interface RedisSettings {
  /** Lines of its config file. */
  config?: string[];
  password?: string;
  sentinel?: boolean;
}

/** A Redis server that keeps nothing on disk. After `stop`, `start` brings it back empty on the same port. */
export async function startRedis({ config = [], password, sentinel }: RedisSettings = {}) {
  const port = await freePort();
  const folder = scratchFolder('redis');
  const file = join(folder, 'redis.conf');
  const own = [`port ${port}`, 'bind 127.0.0.1', `dir ${folder}`, 'save ""', password ? `requirepass ${password}` : ''];
  writeFileSync(file, [...own, ...config].join('\n'));

  async function call(command: string, ...values: (string | number)[]) {
    const client = new Redis({ port, host: '127.0.0.1', password, protocol: 2, retryStrategy: () => null });
    try {
      return await client.on('error', () => {}).call(command, ...values);
    } finally {
      client.disconnect();
    }
  }
  let program: Program;
  async function start() {
    program = startProgram(['redis-server', file, ...(sentinel ? ['--sentinel'] : [])], { name: `redis ${port}` });
    await program.waitUntil(() => call('ping'));
  }
  await start();
  return {
    port,
    call,
    start,
    stop: () => program.stop('SIGKILL'),
    signal: (signal: NodeJS.Signals) => program.child.kill(signal),
    waitUntil: (isReady: () => unknown) => program.waitUntil(isReady),
  };
}

/** Three masters that share the slots. `configOf` gives more lines for the config file of each. */
export async function startRedisCluster(password?: string, configOf = (_index: number): string[] => []) {
  const busPorts = [await freePort(), await freePort(), await freePort()];
  const nodes = await Promise.all(
    busPorts.map((bus, index) =>
      startRedis({ password, config: ['cluster-enabled yes', `cluster-port ${bus}`, ...configOf(index)] }),
    ),
  );
  for (const [index, node] of nodes.entries()) {
    await node.call('cluster', 'addslotsrange', index * 5462, Math.min(index * 5462 + 5461, 16_383));
    if (index > 0) await node.call('cluster', 'meet', '127.0.0.1', nodes[0]!.port, busPorts[0]!);
  }
  for (const node of nodes) {
    await node.waitUntil(async () => String(await node.call('cluster', 'info')).includes('cluster_state:ok'));
  }
  return nodes;
}

/** A master named `main`, its replica, and one sentinel that promotes the replica soon after the master stops. */
export async function startRedisWithSentinel(sentinelPassword?: string) {
  const master = await startRedis({ config: ['repl-diskless-sync-delay 0'] });
  const replica = await startRedis({ config: [`replicaof 127.0.0.1 ${master.port}`] });
  await replica.waitUntil(async () => String(await replica.call('info')).includes('master_link_status:up'));
  const watch = [
    `monitor main 127.0.0.1 ${master.port} 1`,
    'down-after-milliseconds main 3000',
    'failover-timeout main 3000',
  ];
  const config = watch.map((line) => `sentinel ${line}`);
  const sentinel = await startRedis({ sentinel: true, password: sentinelPassword, config });
  await sentinel.waitUntil(async () =>
    /master-link-status,ok/.test(String(await sentinel.call('sentinel', 'replicas', 'main'))),
  );
  return { master, replica, sentinel };
}
