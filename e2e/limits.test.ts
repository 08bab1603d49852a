import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { WindowCounters } from '../dataplane/plugin-kit/limits/local-counters.ts';
import { redisCounters } from '../dataplane/plugin-kit/limits/redis-counters.ts';
import { RedisConnection } from '../dataplane/plugin-kit/redis/connection.ts';
import { startBackend } from '../test/support/backend.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { freePort } from '../test/support/process.ts';
import { scratchFolder } from './support/programs.ts';
import { startRedis, startRedisCluster, startRedisWithSentinel } from './support/redis.ts';
import { startStandalone } from './support/standalone.ts';

const password = randomUUID();
/** A busy machine must not pass for a Redis that is down. */
const patient = { redis_timeout: 10_000, redis_connect_timeout: 10_000, redis_read_timeout: 10_000 };
const on = ({ port }, more = {}) => ({
  ...patient,
  policy: 'redis',
  redis_host: '127.0.0.1',
  redis_port: port,
  ...more,
});
const counting = (count, more) => ({ 'limit-count': { count, time_window: 600, rejected_code: 429, ...more } });
const seating = (conn, more) => ({
  'limit-conn': { conn, burst: 0, default_conn_delay: 0.1, key: 'remote_addr', rejected_code: 429, ...more },
});
const tally = (responses) => responses.reduce((all, { status }) => ({ ...all, [status]: (all[status] ?? 0) + 1 }), {});

/** Two data planes; the first has two workers. */
let planes;
let redis;
let cluster;
let sentinels;
let policies;

beforeAll(async () => {
  [redis, cluster, sentinels, ...planes] = await Promise.all([
    startRedis({ password }),
    startRedisCluster(password),
    startRedisWithSentinel(password),
    startStandalone({ workers: 2 }),
    startStandalone(),
  ]);
  policies = {
    local: {},
    redis: on(redis, { redis_password: password, redis_database: 3 }),
    'redis-cluster': {
      ...patient,
      policy: 'redis-cluster',
      redis_cluster_name: 'test',
      redis_cluster_nodes: [`127.0.0.1:${await freePort()}`, `127.0.0.1:${cluster[1].port}`],
      redis_password: password,
    },
    'redis-sentinel': {
      ...patient,
      policy: 'redis-sentinel',
      redis_master_name: 'main',
      redis_sentinels: [await freePort(), sentinels.sentinel.port].map((port) => ({ host: '127.0.0.1', port })),
      sentinel_password: password,
    },
  };
});

/** A new route on each of `among`. Its backend holds requests with `?hold` until they are let go. */
async function serve(plugins, among = planes) {
  const held: ServerResponse[] = [];
  const backend = await startBackend({
    handler: (request, response) => void (request.url!.endsWith('?hold') ? held.push(response) : response.end('ok')),
  });
  const id = randomUUID();
  const route = { uri: `/${id}`, plugins, upstream: { nodes: { [backend.address]: 1 }, retries: 0 } };
  await Promise.all(among.map((plane) => plane.putRoute(id, route)));
  let turn = 0;
  const send = (query = '', options = {}) => among[turn++ % among.length].request(`/${id}${query}`, options);
  return {
    send,
    held,
    status: async () => (await send()).status,
    flood: (times, query = '') => Promise.all(Array.from({ length: times }, () => send(query))),
    letGo: () => held.splice(0).forEach((response) => response.end()),
  };
}

describe.each(['local', 'redis', 'redis-cluster', 'redis-sentinel'])('with the policy %s', (name) => {
  const limited = (plugins) => serve(plugins, name === 'local' ? [planes[0]] : planes);

  it.each(['fixed', 'sliding'])('limit-count admits exactly its count in a %s window', async (window_type) => {
    const responses = await (await limited(counting(25, { window_type, ...policies[name] }))).flood(100);
    expect(tally(responses)).toEqual({ 200: 25, 429: 75 });
    expect(new Set(responses.map(({ headers }) => headers['x-ratelimit-remaining'])).size).toBe(25);
  });

  it('limit-req admits exactly its burst', async () => {
    const config = { rate: 0.01, burst: 9, nodelay: true, key: 'remote_addr', ...policies[name] };
    expect(tally(await (await limited({ 'limit-req': config })).flood(40))).toEqual({ 200: 10, 503: 30 });
  });

  it('limit-conn seats exactly its number, and frees the seats', async () => {
    const { send, held, letGo, status } = await limited(seating(5, policies[name]));
    const ended = [];
    const sent = Array.from({ length: 20 }, () => send('?hold').then((response) => ended.push(response)));
    await expect.poll(() => [held.length, ended.length]).toEqual([5, 15]);
    letGo();
    await Promise.all(sent);
    expect(tally(ended)).toEqual({ 200: 5, 429: 15 });
    await expect.poll(status).toBe(200);
  });
});

describe('Redis', () => {
  it('holds the keys in the configured database, each with an expiry', async () => {
    await (await serve(counting(1, policies.redis))).send();
    expect(await redis.call('info', 'keyspace')).toMatch(/^# Keyspace\s+db3:keys=(\d+),expires=\1,\S+\s*$/);
  });

  it('counts costs, peeks and charges as the local store does', async () => {
    const timeouts = { connectTimeoutMs: 5000, commandTimeoutMs: 5000, idleTimeoutMs: 1000 };
    const options = { target: { host: '127.0.0.1', port: redis.port }, password, database: 3, ...timeouts };
    const shared = redisCounters(new RedisConnection(options, (host, port) => ({ host, port })));
    const local = new WindowCounters();
    for (const [mode, cost] of [
      ['peek', 1],
      ['take', 7],
      ['take', 4],
      ['peek', 3],
      ['charge', 9],
      ['peek', 1],
    ] as const) {
      const claim = { table: 'costs', key: 'k', limit: 10, windowSeconds: 600, sliding: true, mode, cost };
      const { allowed, remaining } = local.take(claim, 0);
      expect(await shared(claim)).toMatchObject({ allowed, remaining });
    }
  });

  it('starts a new window when one ends', async () => {
    const { flood, status } = await serve(counting(1, { ...policies.redis, time_window: 1 }));
    expect(tally(await flood(4))[429]).toBeGreaterThan(0);
    await expect.poll(status).toBe(200);
  });

  it('spreads keys over the nodes of a cluster', async () => {
    const { send } = await serve(counting(1, { ...policies['redis-cluster'], key: 'arg_user' }));
    const before = await Promise.all(cluster.map((node) => node.call('dbsize')));
    for (let user = 0; user < 60; user++) expect((await send(`?user={same}${user}`)).status).toBe(200);
    for (const [index, node] of cluster.entries()) expect(await node.call('dbsize')).toBeGreaterThan(before[index]);
  });

  it('is asked seldom with sync_interval, yet learns every count', async () => {
    const server = await startRedis();
    const { flood } = await serve(counting(1000, on(server, { sync_interval: 2 })));
    expect(tally(await flood(90))).toEqual({ 200: 90 });
    const [key] = (await server.call('keys', '*')) as string[];
    await expect.poll(() => server.call('hget', key!, 'used')).toBe('90');
    expect(
      Number(/cmdstat_hmget:calls=(\d+)/.exec(String(await server.call('info', 'commandstats')))![1]),
    ).toBeLessThan(30);
  });

  it('is reached over TLS, and its certificate checked when asked', async () => {
    const folder = scratchFolder('tls');
    for (const [name, text] of Object.entries(await makeCertificate())) writeFileSync(join(folder, name), text);
    const port = await freePort();
    const files = [`tls-cert-file ${folder}/cert`, `tls-key-file ${folder}/key`];
    await startRedis({ config: [`tls-port ${port}`, 'tls-auth-clients no', ...files] });
    const statusWith = async (more) => (await serve(counting(1, on({ port }, { redis_ssl: true, ...more })))).status();
    expect([await statusWith({}), await statusWith({ redis_ssl_verify: true })]).toEqual([200, 500]);
  });

  it.each([
    [{ redis_password: 'wrong' }, 'password was refused'],
    [{ redis_database: 99 }, 'DB index is out of range'],
  ])('with %j fails requests, and the log says why', async (fault, cause) => {
    const { status } = await serve(counting(1, { ...policies.redis, ...fault }), [planes[1]]);
    expect(await status()).toBe(500);
    await expect.poll(planes[1].program.output).toContain(cause);
  });
});

describe('when Redis', () => {
  async function strictAndLenient(policy) {
    const each = (more) => [
      counting(1000, more),
      seating(100, more),
      { 'limit-req': { rate: 1000, burst: 1000, key: 'remote_addr', ...more } },
    ];
    const configs = [...each(policy), ...each({ ...policy, allow_degradation: true })];
    const routes = await Promise.all(configs.map((plugins) => serve(plugins)));
    return () => Promise.all(routes.map(({ status }) => status()));
  }
  const ALL_PASS = [200, 200, 200, 200, 200, 200];
  const LENIENT_PASS = [500, 500, 500, 200, 200, 200];

  it.each(['stops', 'hangs'])('%s, allow_degradation decides, until it is back', async (fault) => {
    const server = await startRedis();
    const statuses = await strictAndLenient(on(server, { redis_timeout: 1500 }));
    expect(await statuses()).toEqual(ALL_PASS);
    await (fault === 'stops' ? server.stop() : server.signal('SIGSTOP'));
    for (let round = 0; round < 3; round++) expect(await statuses()).toEqual(LENIENT_PASS);
    await (fault === 'stops' ? server.start() : server.signal('SIGCONT'));
    await expect.poll(statuses).toEqual(ALL_PASS);
  });

  it('loses its whole cluster, allow_degradation decides, until it is back', async () => {
    const statuses = await strictAndLenient(policies['redis-cluster']);
    expect(await statuses()).toEqual(ALL_PASS);
    await Promise.all(cluster.map((node) => node.stop()));
    for (let round = 0; round < 3; round++) expect(await statuses()).toEqual(LENIENT_PASS);
    await Promise.all(cluster.map((node) => node.start()));
    await expect.poll(statuses).toEqual(ALL_PASS);
  });

  it('answers but its cluster is down, requests fail without waiting for a timeout', async () => {
    const partial = await startRedis({ config: ['cluster-enabled yes', `cluster-port ${await freePort()}`] });
    const nodes = [`127.0.0.1:${partial.port}`, `127.0.0.1:${await freePort()}`];
    await partial.call('cluster', 'addslots', 0);
    const policy = { ...patient, policy: 'redis-cluster', redis_cluster_name: 'down', redis_cluster_nodes: nodes };
    const { status } = await serve(counting(10, policy), [planes[1]]);
    expect(await status()).toBe(500);
    await expect.poll(planes[1].program.output).toContain('the cluster is down');
  });

  it('fails over to its replica, the count goes on there', async () => {
    const { flood, status } = await serve(counting(4, policies['redis-sentinel']));
    expect(tally(await flood(4))).toEqual({ 200: 4 });
    const keysOf = async (server) => ((await server.call('keys', 'sluice:count:*')) as string[]).sort();
    await sentinels.master.call('set', 'mark', 1);
    await expect.poll(() => sentinels.replica.call('get', 'mark')).toBe('1');
    expect(await keysOf(sentinels.replica)).toEqual(await keysOf(sentinels.master));
    await sentinels.master.stop();
    await expect.poll(status).toBe(429);
  });
});

describe('workers', () => {
  it('share a breaker', async () => {
    const config = { break_response_code: 599, unhealthy: { http_statuses: [500], failures: 1 } };
    const { send, held, status, flood } = await serve({ 'api-breaker': config }, [planes[0]]);
    const failed = send('?hold');
    await expect.poll(() => held.length).toBe(1);
    held[0]!.writeHead(500).end();
    await failed;
    await expect.poll(status).toBe(599);
    expect(tally(await flood(6))).toEqual({ 599: 6 });
  });

  it('all drop a purged response', async () => {
    const { send, flood } = await serve({ 'proxy-cache': { cache_ttl: 600 } }, [planes[0]]);
    const states = async (options = {}) => {
      const responses = await Promise.all(Array.from({ length: 8 }, () => send('', options)));
      return [...new Set(responses.map(({ headers }) => headers['apisix-cache-status']))];
    };
    await flood(8);
    await expect.poll(states).toEqual(['HIT']);
    expect((await send('', { method: 'PURGE' })).status).toBe(200);
    expect(await states({ method: 'HEAD' })).toEqual(['MISS']);
  });

  it.each(['local', 'redis'])('that die free their seats, with the policy %s', async (name) => {
    const plugins = {
      ...seating(1, { ...policies[name], key_ttl: 2 }),
      'proxy-rewrite': { headers: { worker: '$pid' } },
    };
    const { send, held, status } = await serve(plugins, [planes[0]]);
    const lost = send('?hold').catch(() => 'lost');
    await expect.poll(() => held.length).toBe(1);
    // For longer than a lease, which a living worker renews.
    for (const until = Date.now() + 2500; Date.now() < until;) expect(await status()).toBe(429);
    await planes[0].killWorker(Number(held[0]!.req.headers.worker));
    expect(await lost).toBe('lost');
    await expect.poll(status).toBe(200);
  });
});
