/** The `policy` field of the limiting plugins, and the Redis fields that go with it. */
import { ConfigError, type DefaultedSchema, field, type InferFields, type Schema } from '../../sdk/index.ts';
import type { Address, RedisOptions } from '../redis/options.ts';

const NODE = '^(?:\\[([0-9A-Fa-f:.]+)\\]|([^\\s:/]+)):(\\d{1,5})$';
const milliseconds = (description: string): DefaultedSchema<number> =>
  field.integer(description, { minimum: 1, maximum: 3_600_000, default: 1000 });
const off = { default: false };

export const POLICY_SECRETS = ['redis_password', 'sentinel_password'];

export const policyFields = {
  policy: field.choice(
    'Where the counts are kept: in this data plane, for all its workers, or in Redis, for all data planes.',
    ['local', 'redis', 'redis-cluster', 'redis-sentinel'],
    { default: 'local' },
  ),
  redis_host: field.text('The server, for the policy `redis`.'),
  redis_port: field.port('The port at `redis_host`.', { default: 6379 }),
  redis_username: field.string('The user, if Redis has ACLs.'),
  redis_password: field.string('The password.'),
  redis_database: field.integer('The database. A cluster has only 0.', { minimum: 0, default: 0 }),
  redis_timeout: milliseconds('Without sentinels, milliseconds to wait for a connection, and for an answer.'),
  redis_ssl: field.boolean('Uses TLS to the server, and to sentinels.', off),
  redis_ssl_verify: field.boolean('Checks their certificates.', off),
  redis_keepalive_timeout: field.integer('Milliseconds after which an idle connection is closed.', {
    minimum: 1000,
    maximum: 2 ** 31 - 1,
    default: 10_000,
  }),
  redis_keepalive_pool: field.integer('No effect: a worker needs only one connection to a server.', {
    minimum: 1,
    default: 100,
  }),
  redis_cluster_nodes: field.list(
    'Some nodes of the cluster, for the policy `redis-cluster`.',
    field.string('A node.', { pattern: NODE, expected: 'an address, as host:port' }),
    { minItems: 1 },
  ),
  redis_cluster_name: field.string('No effect: the nodes alone identify the cluster.'),
  redis_cluster_ssl: field.boolean("Uses TLS to the cluster's nodes.", off),
  redis_cluster_ssl_verify: field.boolean('Checks their certificates.', off),
  redis_sentinels: field.list(
    'The sentinels, for the policy `redis-sentinel`.',
    field.object(
      'A sentinel.',
      { host: field.text('Its host.'), port: field.port('Its port.') },
      { required: ['host', 'port'] },
    ),
    { minItems: 1 },
  ),
  redis_master_name: field.text('The name by which the sentinels know the master.'),
  redis_role: field.choice('`slave` is refused, since a replica cannot count.', ['master', 'slave'], {
    default: 'master',
  }),
  redis_connect_timeout: milliseconds('With sentinels, milliseconds to wait for a connection.'),
  redis_read_timeout: milliseconds('With sentinels, milliseconds to wait for an answer.'),
  sentinel_username: field.string('The user at the sentinels.'),
  sentinel_password: field.string('The password at the sentinels.'),
};

export type PolicyConfig = InferFields<typeof policyFields>;

/** For the `allOf` of the object that has `policyFields`. */
export const policyRules: Schema[] = [
  field.requiredWhen('policy', 'redis', ['redis_host']),
  field.requiredWhen('policy', 'redis-cluster', ['redis_cluster_nodes', 'redis_cluster_name']),
  field.requiredWhen('policy', 'redis-sentinel', ['redis_sentinels', 'redis_master_name']),
];

/** Undefined for the policy `local`. Throws a ConfigError for what cannot be honoured. */
export function redisOptionsOf(config: PolicyConfig): RedisOptions | undefined {
  if (config.policy === 'local') return undefined;
  const options = {
    username: config.redis_username || undefined,
    password: config.redis_password || undefined,
    database: config.redis_database,
    tls: config.redis_ssl ? { verify: config.redis_ssl_verify } : undefined,
    connectTimeoutMs: config.redis_timeout,
    commandTimeoutMs: config.redis_timeout,
    idleTimeoutMs: config.redis_keepalive_timeout,
  };
  if (config.policy === 'redis') return { ...options, target: { host: config.redis_host!, port: config.redis_port } };
  if (config.policy === 'redis-cluster') {
    if (config.redis_database !== 0) throw new ConfigError('must be 0, the only one of a cluster', 'redis_database');
    const tls = config.redis_cluster_ssl ? { verify: config.redis_cluster_ssl_verify } : options.tls;
    return { ...options, tls, target: { cluster: config.redis_cluster_nodes!.map(addressOf) } };
  }
  if (config.redis_role === 'slave') throw new ConfigError('must be "master": a replica cannot count', 'redis_role');
  return {
    ...options,
    connectTimeoutMs: config.redis_connect_timeout,
    commandTimeoutMs: config.redis_read_timeout,
    target: {
      sentinels: config.redis_sentinels!,
      master: config.redis_master_name!,
      username: config.sentinel_username,
      password: config.sentinel_password,
    },
  };
}

function addressOf(node: string, index: number): Address {
  const [, v6, host, port] = new RegExp(NODE).exec(node)!;
  if (Number(port) > 65_535) throw new ConfigError('has a port over 65535', `redis_cluster_nodes[${index}]`);
  return { host: (v6 ?? host)!, port: Number(port) };
}

/** Braces would let a client choose the node of a cluster that holds its key. */
export function redisKey(kind: string, table: string, key: string): string {
  return `sluice:${kind}:${table}:${key}`.replace(/[{}%]/g, encodeURIComponent);
}
