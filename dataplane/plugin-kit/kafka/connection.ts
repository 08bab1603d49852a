/** What kafka-logger and the Kafka upstream share. Only types come from the client library, which loads on first use. */
import { lookup } from 'node:dns';
import { isIP, type LookupFunction } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { BaseOptions } from '@platformatic/kafka';
import { messageOf } from '../../sdk/index.ts';

export interface Sasl {
  mechanism: 'PLAIN' | 'SCRAM-SHA-256' | 'SCRAM-SHA-512';
  username: string;
  password: string;
}

export interface Cluster {
  /** `host` is what a certificate must name; `address` and `port` are dialled. */
  brokers: readonly { host: string; address: string; port: number }[];
  tls: ConnectionOptions | undefined;
  sasl: Sasl | undefined;
  connectTimeoutMs: number;
  requestTimeoutMs: number;
}

/** The options of a client that fails at once, and leaves retries to its caller. */
export function clientOptions({ brokers, tls, sasl, connectTimeoutMs, requestTimeoutMs }: Cluster): BaseOptions {
  const addresses = new Map(brokers.map(({ host, address }) => [host, address]));
  const toAddress: LookupFunction = (name, options, done) => lookup(addresses.get(name) ?? name, options, done);
  return {
    clientId: 'sluice',
    bootstrapBrokers: brokers.map(({ host, address, port }) => ({ host: tls && !isIP(host) ? host : address, port })),
    retries: 0,
    timeout: requestTimeoutMs,
    connectTimeout: connectTimeoutMs,
    requestTimeout: requestTimeoutMs,
    ...(sasl && { sasl }),
    // An address may not be sent as a server name.
    ...(tls && {
      tls: { ...tls, lookup: toAddress },
      tlsServerName: tls.servername ?? brokers.every(({ host }) => !isIP(host)),
    }),
  };
}

/** An error and all that it wraps, outermost first. */
export function causesOf(error: unknown): unknown[] {
  if (!(error instanceof Error)) return [error];
  const { errors = [] } = error as { errors?: unknown[] };
  return [error, ...[...errors, ...(error.cause === undefined ? [] : [error.cause])].flatMap(causesOf)];
}

/** The library's outer message seldom names the cause. */
export function reasonOf(error: unknown): string {
  return [...new Set(causesOf(error).map(messageOf))].join(' ');
}
