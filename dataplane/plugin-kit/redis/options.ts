import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions } from 'node:tls';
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

/** A client that has not connected yet. It holds no command through an outage: a request cannot wait for that. */
export async function createClient(options: RedisOptions, dial: PluginContext['dial']): Promise<RedisClient> {
  const { Cluster, Redis } = await import('ioredis');
  const { target, username, password, tls, connectTimeoutMs: connectTimeout } = options;
  const resolve = ({ host, port }: Address): Address => dial(host, port);
  const eachNode = {
    username,
    password,
    connectTimeout,
    // Also ends a connection to a server that has gone silent, with every command that waits on it.
    socketTimeout: options.commandTimeoutMs,
    tls: tls && tlsOptionsFor(target, tls),
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    disableClientInfo: true,
    protocol: 2 as const,
  };
  if ('cluster' in target) {
    return new Cluster(target.cluster.map(resolve), {
      lazyConnect: true,
      // Without the queue, commands are refused while the connection to their node is still opening.
      enableOfflineQueue: true,
      redisOptions: eachNode,
      // Each socket resolves its own name, so that one unknown seed does not fail the others.
      dnsLookup: (name, done) => done(null, name),
      clusterRetryStrategy: () => null,
      slotsRefreshTimeout: connectTimeout,
      maxRedirections: 3,
    });
  }
  const single = {
    ...eachNode,
    lazyConnect: true,
    enableOfflineQueue: false,
    db: options.database,
    retryStrategy: () => null,
  };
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

/**
 * Clusters and sentinels announce their nodes by address, which certificates seldom bear. So a certificate is good if
 * it is for the host that was dialled, or for one that the config names.
 */
function tlsOptionsFor(
  target: RedisOptions['target'],
  { verify, serverName }: NonNullable<RedisOptions['tls']>,
): ConnectionOptions {
  const listed = 'host' in target ? [target] : 'cluster' in target ? target.cluster : target.sentinels;
  const names = serverName === undefined ? listed.map(({ host }) => host) : [serverName];
  const name = serverName ?? ('host' in target ? target.host : undefined);
  return {
    rejectUnauthorized: verify,
    servername: isIP(name ?? '') === 0 ? name : undefined,
    checkServerIdentity(dialled, certificate) {
      const errors = [...names, dialled].map((each) => checkServerIdentity(each, certificate));
      return errors.includes(undefined) ? undefined : errors[0];
    },
  };
}
