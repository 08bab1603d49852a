import type { Cluster, Redis } from 'ioredis';
import type { PluginContext } from '../../sdk/index.ts';

export type RedisClient = Redis | Cluster;

export interface Address {
  host: string;
  port: number;
}

/** Plain JSON: plugins with equal options share one connection. */
export interface RedisOptions {
  /** One server, some nodes of a cluster, or sentinels that know a master. */
  target:
    Address | { cluster: Address[] } | { sentinels: Address[]; master: string; username?: string; password?: string };
  username?: string;
  password?: string;
  database?: number;
  tls?: { verify: boolean; serverName?: string };
  connectTimeoutMs: number;
  commandTimeoutMs: number;
  /** The connection is closed after so long without a command, and opened again by the next. */
  idleTimeoutMs: number;
}

/** A client that has not connected yet. It neither queues nor repeats commands: a request cannot wait for that. */
export async function createClient(options: RedisOptions, dial: PluginContext['dial']): Promise<RedisClient> {
  const { Cluster, Redis } = await import('ioredis');
  const { target, username, password, tls, connectTimeoutMs: connectTimeout } = options;
  const resolve = ({ host, port }: Address): Address => dial(host, port);
  const name = tls?.serverName ?? ('host' in target ? target.host : undefined);
  const eachNode = {
    username,
    password,
    connectTimeout,
    // Also ends a connection to a server that has gone silent, with every command that waits on it.
    socketTimeout: options.commandTimeoutMs,
    tls: tls && { rejectUnauthorized: tls.verify, servername: /^[\d.]+$|:/.test(name ?? '') ? undefined : name },
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    disableClientInfo: true,
    protocol: 2 as const,
  };
  const unqueued = { lazyConnect: true, enableOfflineQueue: false };
  if ('cluster' in target) {
    return new Cluster(target.cluster.map(resolve), {
      ...unqueued,
      redisOptions: eachNode,
      clusterRetryStrategy: () => null,
      slotsRefreshTimeout: connectTimeout,
      maxRedirections: 3,
    });
  }
  const single = { ...eachNode, ...unqueued, db: options.database, retryStrategy: () => null };
  if ('host' in target) return new Redis({ ...single, ...resolve(target) });
  return new Redis({
    ...single,
    name: target.master,
    sentinels: target.sentinels.map(resolve),
    sentinelUsername: target.username,
    sentinelPassword: target.password,
    sentinelCommandTimeout: options.commandTimeoutMs,
    sentinelRetryStrategy: () => null,
    sentinelTLS: eachNode.tls,
    enableTLSForSentinelMode: tls !== undefined,
  });
}
