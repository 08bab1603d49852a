import { createHook } from 'node:async_hooks';
import { expect, test } from 'vitest';
import { listPlugins } from '../../../../dataplane/index.ts';
import { explainOffline, inspectConfig } from '../../../../dataplane/serve/explain/offline.ts';
import { put } from '../../../support/gateway.ts';
import { readExample } from '../../../support/plugin-example.ts';

const http = put('listeners', { id: 'http', protocol: 'HTTP', address: '127.0.0.1', port: 9080 });

test('no plugin, health check, name, registry or secret opens a socket or a file', async () => {
  const checks = { active: { type: 'tcp', healthy: { interval: 1 } } };
  const examples = listPlugins().flatMap(({ name }) => {
    const { route, plugin_metadata: metadata = {} } = readExample(name)!;
    return [
      put('routes', { id: name, uri: `/${name}`, plugins: route.plugins }),
      ...Object.entries(metadata).map(([id, config]) => put('plugin_metadata', { id, config })),
    ];
  });
  const redis = { count: 1, time_window: 1, policy: 'redis', redis_host: '127.0.0.1', redis_port: 1 };
  const config = [
    http,
    ...examples,
    put('secrets', { id: 'vault/1', uri: 'http://127.0.0.1:1', prefix: 'kv', token: 't' }),
    put('upstreams', { id: 'found', discovery_type: 'eureka', service_name: 'shop' }),
    put('routes', {
      id: 'r',
      uri: '/',
      upstream: { nodes: { 'localhost:1': 1, '127.0.0.1:1': 1 }, checks },
      plugins: { 'limit-count': { ...redis, redis_password: '$secret://vault/1/redis/password' } },
    }),
  ];
  const opened: string[] = [];
  const hook = createHook({
    init: (_id, type) => void (/TCP|UDP|PIPE|GETADDR|QUERY|DNS|FSREQ|FILEHANDLE/.test(type) && opened.push(type)),
  }).enable();
  const explanation = await explainOffline(config, { url: 'http://a.test/' });
  await new Promise(setImmediate);
  hook.disable();

  expect(opened).toEqual([]);
  expect(explanation.fault).toBeUndefined();
  expect(explanation.backends[0].nodes).toEqual([
    { address: '127.0.0.1:1', weight: 1, health: 'unchecked' },
    { address: 'localhost:1', weight: 1, health: 'unchecked' },
  ]);
  expect(explanation.notes).toContainEqual(expect.stringContaining('Secret references are not read'));
});

test('a reference that is not read causes no refusal, but a real fault does', async () => {
  const consumer = (id, key) => put('consumers', { id, username: id, plugins: { 'key-auth': { key } } });
  const tls = { client_cert: '$env://CERT', client_key: '$env://KEY' };
  const { refusals } = await inspectConfig([
    put('upstreams', { id: 'u', scheme: 'https', nodes: { '127.0.0.1:1': 1 }, tls }),
    ...[consumer('a', '$env://A'), consumer('b', '$env://B'), consumer('c', 'same'), consumer('d', 'same')],
  ]);
  expect(refusals.map(({ id }) => id)).toEqual(['d']);
});

test('a refusal has the path of its problem, and none is blamed on a made-up value that it inherits', async () => {
  const blocking = (pattern) => ({ 'uri-blocker': { block_rules: [pattern] } });
  const { refusals } = await inspectConfig([
    put('services', { id: 'guessed', plugins: { 'ip-restriction': { whitelist: ['$env://OFFICE'] } } }),
    put('routes', { id: 'heir', uri: '/a', service_id: 'guessed' }),
    put('routes', { id: 'own', uri: '/b', plugins: blocking('(') }),
  ]);
  expect(refusals).toMatchObject([{ id: 'own', path: 'plugins.uri-blocker.block_rules[0]' }]);
});
