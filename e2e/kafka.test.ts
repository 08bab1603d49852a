import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Admin, Producer } from '@platformatic/kafka';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { connect, EARLIEST, LATEST } from '../examples/pubsub/client.mjs';
import { useDns } from '../test/support/dns-server.ts';
import { put, routeTo, startGateway } from '../test/support/gateway.ts';
import { readExample, runExample } from '../test/support/plugin-example.ts';
import { CLI, freePort } from '../test/support/process.ts';
import { startKafka } from './support/kafka.ts';
import { runProgram, scratchFolder, startProgram } from './support/programs.ts';

let kafka: Awaited<ReturnType<typeof startKafka>>;

const texts = (messages) => messages.map(({ value }) => String(value));

beforeAll(async () => {
  kafka = await startKafka();
  const options = { clientId: 'test', bootstrapBrokers: [`127.0.0.1:${kafka.port}`], retries: 20, retryDelay: 200 };
  const [admin, producer] = [new Admin(options), new Producer(options)];
  await admin.createTopics({ topics: ['orders'], partitions: 2, replicas: 1 });
  const order = (text: string, timestamp: bigint, partition = 0) => {
    return { topic: 'orders', partition, timestamp, key: Buffer.from('key'), value: Buffer.from(text) };
  };
  // One partition at a time: a retry for one that is not ready yet would repeat the other's messages.
  await producer.send({ messages: [order('one', 1000n), order('two', 2000n)] });
  await producer.send({ messages: [order('elsewhere', 1000n, 1)] });
  await producer.send({ messages: [order('three', 3000n)], compression: 'gzip' });
  await Promise.all([admin.close(), producer.close()]);
});

async function clientAt(url: string) {
  const client = await connect(url);
  onTestFinished(() => client.socket.terminate());
  return client;
}

async function openRoute(node = `127.0.0.1:${kafka.port}`, tls?, sasl?) {
  const upstream = { scheme: 'kafka', type: 'none', tls } as const;
  const gateway = await startGateway([routeTo(node, { upstream, plugins: { 'kafka-proxy': { sasl } } })]);
  const url = `ws://127.0.0.1:${gateway.port}/`;
  return { ...(await clientAt(url)), url, logs: gateway.logs };
}

test('lists offsets and fetches messages', async () => {
  const client = await openRoute();
  const offsets = await Promise.all([EARLIEST, LATEST, 1500n, 9000n].map((at) => client.listOffset('orders', 0, at)));
  expect(offsets).toEqual([0n, 3n, 1n, -1n]);
  expect(await client.fetch('orders', 0, 1n)).toEqual([
    { offset: 1n, timestamp: 2000n, key: Buffer.from('key'), value: Buffer.from('two') },
    { offset: 2n, timestamp: 3000n, key: Buffer.from('key'), value: Buffer.from('three') },
  ]);
  expect(await client.fetch('orders', 0, 3n)).toEqual([]);
  expect(await runProgram([process.execPath, 'examples/pubsub/read.mjs', client.url, 'orders', '1'])).toBe(
    '0\telsewhere\n',
  );
});

test('answers a bad command with its cause, creates no topic, and goes on', async () => {
  const client = await openRoute();
  await expect(client.fetch('absent', 0, 0n)).rejects.toThrow('unknown topic absent');
  await expect(client.fetch('orders', 2, 0n)).rejects.toThrow('the topic orders has no partition 2');
  // Cut to 32 bits, it would be 0.
  await expect(client.fetch('orders', 0, 2n ** 62n)).rejects.toThrow('the offset is out of range');
  await expect(client.listOffset('absent', 0, LATEST)).rejects.toThrow('unknown topic absent');
  expect(texts(await client.fetch('orders', 1, 0n))).toEqual(['elsewhere']);
});

test('logs in with SASL over TLS, and says why when it cannot', async () => {
  const node = `localhost:${kafka.securePort}`;
  for (const tls of [{ verify: true, ca: kafka.ca }, { verify: false }]) {
    expect(texts(await (await openRoute(node, tls, kafka.user)).fetch('orders', 0, 2n))).toEqual(['three']);
  }
  const stranger = await openRoute(node, { verify: false }, { ...kafka.user, password: 'another' });
  await expect(stranger.fetch('orders', 0, 0n)).rejects.toThrow("Kafka refused the gateway's credentials");
  const wary = await openRoute(node, { verify: true }, kafka.user);
  await expect(wary.fetch('orders', 0, 0n)).rejects.toThrow('the TLS handshake with Kafka failed');
  expect(JSON.stringify(wary.logs)).toContain('unable to verify the first certificate');
});

test("reads every codec as Kafka's own producer writes it, and raw snappy too", async () => {
  const codecs = ['none', 'gzip', 'snappy', 'lz4', 'zstd'];
  await kafka.produce(codecs);
  const client = await openRoute();
  const numbers = Array.from({ length: 60_000 }, (_, number) => `${number} `).join('');
  for (const codec of codecs) {
    const read = texts(await client.fetch(codec, 0, 0n)).map((text) =>
      text === numbers ? 'numbers' : text.slice(0, 20),
    );
    expect([codec, ...read]).toEqual([codec, 'first', 'numbers', 'last']);
  }
  const producer = new Producer({ clientId: 'test', bootstrapBrokers: [`127.0.0.1:${kafka.port}`] });
  await producer.send({ messages: [{ topic: 'snappy', value: Buffer.from('raw') }], compression: 'snappy' });
  await producer.close();
  expect(texts(await client.fetch('snappy', 0, 3n))).toEqual(['raw']);
}, 120_000);

test.each([256, 512])('reads and logs with SCRAM-SHA-%i', async (bits) => {
  const sasl = { mechanism: `SCRAM-SHA-${bits}`, username: `scram${bits}`, password: `secret${bits}` };
  const sasl_config = { mechanism: sasl.mechanism, user: sasl.username, password: sasl.password };
  const logger = {
    brokers: [{ host: 'localhost', port: kafka.securePort, sasl_config }],
    tls: {},
    kafka_topic: sasl.username,
  };
  const gateway = await startGateway([
    put('routes', {
      id: 'logged',
      uri: '/*',
      plugins: { 'kafka-logger': logger, mocking: { response_example: 'hello' } },
    }),
  ]);
  await gateway.request('/scram');
  await gateway.dataPlane.close(0);
  const node = `localhost:${kafka.securePort}`;
  const client = await openRoute(node, { ca: kafka.ca }, sasl);
  expect(texts(await client.fetch(sasl.username, 0, 0n))).toEqual([expect.stringContaining('/scram')]);
  const stranger = await openRoute(node, { ca: kafka.ca }, { ...sasl, password: 'another' });
  await expect(stranger.fetch('orders', 0, 0n)).rejects.toThrow("Kafka refused the gateway's credentials");
});

test("finds a broker by the data plane's resolver, with and without TLS", async () => {
  const { asked } = await useDns({ 'kafka.test': { A: ['127.0.0.1'] } });
  const logger = { broker_list: { 'kafka.test': kafka.port }, kafka_topic: 'named' };
  const gateway = await startGateway([
    put('routes', {
      id: 'logged',
      uri: '/*',
      plugins: { 'kafka-logger': logger, mocking: { response_example: 'hello' } },
    }),
  ]);
  await gateway.request('/');
  await gateway.dataPlane.close(0);
  expect(asked).toContain('A kafka.test');
  const client = await openRoute(`kafka.test:${kafka.securePort}`, { verify: false }, kafka.user);
  expect(await client.fetch('named', 0, 0n)).toHaveLength(1);
});

test('is configured by Kubernetes resources, with the password in a Secret', async () => {
  const resource = (apiVersion: string, kind: string, content: object) =>
    stringify({ apiVersion, kind, metadata: { name: 'kafka', namespace: 'default' }, ...content });
  const plugin = {
    name: 'kafka-proxy',
    enable: true,
    config: { sasl: { username: kafka.user.username } },
    secretRef: 'kafka',
  };
  const file = join(scratchFolder('manifests'), 'kafka.yaml');
  const manifests = [
    resource('v1', 'Secret', { stringData: { 'sasl.password': kafka.user.password } }),
    resource('apisix.apache.org/v2', 'ApisixUpstream', {
      spec: {
        scheme: 'kafka',
        tls: { ca: kafka.ca },
        externalNodes: [{ type: 'Domain', name: 'localhost', port: kafka.securePort }],
      },
    }),
    resource('apisix.apache.org/v2', 'ApisixRoute', {
      spec: {
        http: [{ name: 'read', match: { paths: ['/kafka'] }, upstreams: [{ name: 'kafka' }], plugins: [plugin] }],
      },
    }),
  ];
  writeFileSync(file, manifests.join('---\n'));
  const listen = `127.0.0.1:${await freePort()}`;
  const sluice = startProgram([
    process.execPath,
    CLI,
    'run',
    '-f',
    file,
    `--listen=${listen}`,
    '--status-listen=127.0.0.1:0',
  ]);
  await sluice.waitUntil(() => sluice.output().includes('Health and metrics'));
  const client = await clientAt(`ws://${listen}/kafka`);
  expect(texts(await client.fetch('orders', 0, 0n))).toEqual(['one', 'two', 'three']);
});

test("kafka-logger's example does what it says", async () => {
  await runExample(readExample('kafka-logger')!, { 'kafka.example:9092': `127.0.0.1:${kafka.port}` });
  const messages = await (await openRoute()).fetch('access', 0, 0n);
  expect(texts(messages).map((text) => JSON.parse(text))).toMatchObject([{ path: '/cart', status: 200 }]);
});

test('kafka-logger sends a batch with its key over SASL and TLS', async () => {
  const sasl_config = { user: kafka.user.username, password: kafka.user.password };
  const brokers = [{ host: 'localhost', port: kafka.securePort, sasl_config }];
  const logger = { brokers, tls: {}, kafka_topic: 'raw', key: 'edge', meta_format: 'origin', required_acks: -1 };
  const plugins = { 'kafka-logger': logger, mocking: { response_example: 'hello' } };
  const gateway = await startGateway([put('routes', { id: 'logged', uri: '/*', plugins })]);
  for (const path of ['/a', '/b']) await gateway.request(path);
  await gateway.dataPlane.close(0);
  const [message] = await (await openRoute()).fetch('raw', 0, 0n);
  expect([String(message.key), ...JSON.parse(String(message.value))]).toEqual([
    'edge',
    expect.stringMatching(/^GET \/a HTTP\/1.1\r\nhost: /),
    expect.stringMatching(/^GET \/b /),
  ]);
});

test('sockets and the logger go on after the broker restarts', async () => {
  const [polling, idle] = [await openRoute(), await openRoute()];
  for (const client of [polling, idle]) expect(await client.listOffset('orders', 0, LATEST)).toBe(3n);
  const logger = {
    broker_list: { '127.0.0.1': kafka.port },
    kafka_topic: 'kept',
    batch_max_size: 1,
    max_retry_count: 60,
  };
  const plugins = {
    'kafka-logger': { ...logger, log_format: { uri: '$uri' } },
    mocking: { response_example: 'hello' },
  };
  const gateway = await startGateway([put('routes', { id: 'logged', uri: '/*', plugins })]);
  const logged = async () => texts(await polling.fetch('kept', 0, 0n)).map((text) => JSON.parse(text).uri);
  await gateway.request('/before');
  await expect.poll(logged).toEqual(['/before']);

  await kafka.stop();
  await expect(polling.fetch('orders', 0, 0n)).rejects.toThrow('Kafka cannot be reached');
  expect((await gateway.request('/during')).status).toBe(200);
  await kafka.start();

  await expect.poll(logged).toEqual(['/before', '/during']);
  expect(texts(await idle.fetch('orders', 0, 2n))).toEqual(['three']);
});

test("error-log-logger sends each line of the gateway's log as a message", async () => {
  const config = { kafka: { brokers: [{ host: '127.0.0.1', port: kafka.port }], kafka_topic: 'errors' } };
  const gateway = await startGateway([
    put('plugin_metadata', { id: 'error-log-logger', config }),
    put('routes', { id: 'broken', uri: '/*', plugins: { nonesuch: {} } }),
  ]);
  await gateway.dataPlane.close(0);
  const messages = await (await openRoute()).fetch('errors', 0, 0n);
  expect(texts(messages).map((text) => JSON.parse(text))).toMatchObject([{ id: 'broken' }]);
});
