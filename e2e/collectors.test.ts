/** Plugins against the real programs that they speak to, or take their input from. */
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startBackend, startRawBackend } from '../test/support/backend.ts';
import { request } from '../test/support/client.ts';
import { put, routeTo, startGateway } from '../test/support/gateway.ts';
import { SHOP_PROTO, startShop } from '../test/support/grpc-shop.ts';
import { startPluginRoute } from '../test/support/plugin-route.ts';
import { freePort } from '../test/support/process.ts';
import { listener, startGatewayWith } from '../test/support/secure.ts';
import { runProgram, scratchFolder, startProgram } from './support/programs.ts';

const host = '127.0.0.1';

test('rsyslog reads the messages of HTTP and stream routes, over TCP and UDP', async () => {
  const folder = scratchFolder('rsyslog');
  const [port, config, output] = [await freePort(), join(folder, 'rsyslog.conf'), join(folder, 'messages')];
  writeFileSync(
    config,
    `module(load="imudp") input(type="imudp" address="${host}" port="${port}")
     module(load="imtcp") input(type="imtcp" address="${host}" port="${port}")
     template(name="parts" type="string" string="%pri-text% %app-name% %msg%\\n")
     action(type="omfile" file="${output}" template="parts")`,
  );
  const rsyslog = startProgram(['rsyslogd', '-n', '-f', config, '-i', join(folder, 'pid')]);
  await rsyslog.waitUntil(() => connect(port, host).end().toArray());

  const syslog = (sock_type, via) => ({ syslog: { host, port, sock_type, log_format: { via } } });
  for (const transport of ['tcp', 'udp']) {
    const gateway = await startPluginRoute(syslog(transport, transport));
    await gateway.statuses(2);
    await gateway.dataPlane.close(1000);
  }
  const echo = await startRawBackend((socket) => socket.pipe(socket));
  const upstream = { nodes: { [echo.address]: 1 } };
  const streams = await startGatewayWith([
    listener('tcp', 'TCP'),
    put('stream_routes', { id: 'echo', upstream, plugins: { syslog: { host, port } } }),
  ]);
  await connect(streams.port, host).end('hello').toArray();
  await streams.dataPlane.close(1000);

  const lines = () =>
    (existsSync(output) ? readFileSync(output, 'utf8') : '').match(/(?<=^syslog\.info apisix ).*/gm) ?? [];
  await expect.poll(() => lines().length).toBe(5);
  const entries = lines().map((line) => JSON.parse(line));
  expect(entries.map(({ via, route_id }) => via ?? route_id).sort()).toEqual(['echo', 'tcp', 'tcp', 'udp', 'udp']);
});

test("ClickHouse takes rows of requests, and of the gateway's own log", async () => {
  const folder = scratchFolder('clickhouse');
  const port = await freePort();
  const config = join(folder, 'config.xml');
  writeFileSync(
    config,
    `<yandex>
      <logger><console>1</console><level>warning</level></logger>
      <listen_host>${host}</listen_host><http_port>${port}</http_port>
      <path>${folder}/</path><mark_cache_size>1048576</mark_cache_size><users_config>config.xml</users_config>
      <profiles><default/></profiles><quotas><default/></quotas>
      <users><default>
        <password>open-sesame</password><networks><ip>${host}</ip></networks><profile>default</profile><quota>default</quota>
      </default></users>
    </yandex>`,
  );
  const endpoint_addr = `http://${host}:${port}`;
  const query = async (body) =>
    (await request(`${endpoint_addr}/?password=open-sesame`, { method: 'POST', body })).text;
  await startProgram(['clickhouse-server', `--config-file=${config}`]).waitUntil(() => query('SELECT 1'));
  await query('CREATE TABLE requests (path String, status UInt16, route_id String) ENGINE = Memory');
  await query('CREATE TABLE errors (data String) ENGINE = Memory');

  const server = { endpoint_addr, user: 'default', password: 'open-sesame', database: 'default' };
  const logger = (logtable) => ({
    'clickhouse-logger': { ...server, logtable, log_format: { path: '$uri', status: '$status' } },
  });
  const { address } = await startBackend();
  const gateway = await startGateway([
    put('plugin_metadata', { id: 'error-log-logger', config: { clickhouse: { ...server, logtable: 'errors' } } }),
    routeTo(address, { id: 'shop', plugins: logger('requests') }),
    routeTo(address, { id: 'lost', uri: '/lost', plugins: logger('absent') }),
  ]);
  for (const path of ['/cart', "/');%0A--", '/lost']) await gateway.request(path);
  await gateway.dataPlane.close(1000);
  expect(JSON.parse(await query('SELECT * FROM requests FORMAT JSONCompact')).data).toEqual([
    ['/cart', 200, 'shop'],
    ["/');\n--", 200, 'shop'],
  ]);
  expect(await query('SELECT data FROM errors')).toMatch(/default\.absent.*dropping log entries/);
});

test('grpc-transcode reads the descriptor set that protoc writes', async () => {
  const folder = scratchFolder('protos');
  writeFileSync(
    join(folder, 'shop.proto'),
    SHOP_PROTO.replace('google/protobuf/timestamp', 'time').replace('google.protobuf.', 'time.'),
  );
  writeFileSync(
    join(folder, 'time.proto'),
    'syntax = "proto3"; package time; message Timestamp { int64 seconds = 1; }',
  );
  const set = join(folder, 'shop.pb');
  await runProgram(['protoc', `-I${folder}`, '--include_imports', `--descriptor_set_out=${set}`, 'shop.proto']);
  const plugins = { 'grpc-transcode': { proto_id: 1, service: 'shop.Cart', method: 'Echo' } };
  const gateway = await startGateway([
    put('protos', { id: '1', content: readFileSync(set, 'base64') }),
    routeTo((await startShop()).address, { upstream: { scheme: 'grpc' }, plugins }),
  ]);
  expect((await gateway.request('/?item_name=tea&flags.hot=true&added.seconds=9&counts=1&counts=2')).json).toEqual({
    item_name: 'tea',
    id: 0,
    size: 'SMALL',
    counts: [1, 2],
    flags: { hot: true },
    data: '',
    notes: {},
    added: { seconds: 9 },
  });
});
