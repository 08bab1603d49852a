import { createHash } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readContent } from '../../../controller/sources/files/content.ts';
import { startAdminGateway } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { request } from '../../support/client.ts';
import { scratchFolder } from '../../support/scratch.ts';

async function serve(text: string) {
  vi.stubEnv('TEST_KEY', 'from-env');
  onTestFinished(() => void vi.unstubAllEnvs());
  const folder = scratchFolder({ 'config.yaml': text });
  const resolve: Record<string, string> = {};
  for (const name of ['stable', 'canary']) resolve[`${name}:80`] = (await startBackend({ name })).address;
  const gateway = await startAdminGateway({ paths: [folder.root], resolve });
  const problems = () =>
    gateway.lines.filter((line) => line.startsWith(folder.root)).map((line) => line.split('config.yaml:')[1]);
  return { ...gateway, folder, problems };
}

test('serves an ADC file', async () => {
  const { ask, admin, proxy, problems } = await serve(`
services:
  - name: Shop
    description: sells things
    path_prefix: /shop
    upstream: { nodes: [{ host: stable, port: 80, weight: 1 }] }
    routes:
      - name: cart
        uris: [/cart]
        plugins:
          key-auth: {}
          proxy-rewrite: { headers: { set: { x-path: '\\\${uri}' } } }
          traffic-split:
            rules:
              - match: [{ vars: [[arg_name, '==', jack]] }]
                weighted_upstreams: [{ upstream: { nodes: { 'canary:80': 1 } } }]
consumers:
  - username: jack
    credentials: [{ name: main, type: key-auth, config: { key: '\${TEST_KEY}' } }]
global_rules:
  response-rewrite: { headers: { set: { x-global: ran } } }
plugin_metadata:
  limit-count: { limit_header: X-Limit }
`);
  const headers = { apikey: 'from-env' };
  expect(problems()).toEqual([]);
  expect([await ask('/shop/cart'), await ask('/shop/cart?name=jack', headers)]).toEqual([401, 'canary']);
  const { json, headers: returned } = await request(`${proxy}/shop/cart`, { headers });
  expect([json.backend, json.headers['x-path'], returned['x-global']]).toEqual(['stable', '/shop/cart', 'ran']);
  expect((await admin('GET', `/routes/${createHash('sha1').update('Shop.cart').digest('hex')}`)).status).toBe(200);
});

test('serves apisix.yaml, fails a bad object closed with its line, and follows edits', async () => {
  const text = `routes:
  - { uri: /*, upstream_id: 1 }
  - uri: /guarded
    upstream_id: 1
    plugins:
      key-auht: {}
  - { id: lost, uri: /lost, service_id: nowhere }
  - { uri: /inherits, service_id: bad, upstream_id: 1 }
  - { uri: /keyed, upstream_id: 1, plugins: { key-auth: {} } }
services:
  - id: bad
    enable_websocket: maybe
upstreams:
  - id: 1
    nodes:
      - host: stable
        port: \${{TEST_PORT:=80}}
        weight: 1
consumers:
  - username: jack
  - id: jack/credentials/1
    plugins: { key-auth: { key: '\${{TEST_KEY}}' } }
#END
`;
  const { ask, folder, problems } = await serve(text);
  expect(await Promise.all(['/a', '/guarded', '/lost', '/inherits'].map((path) => ask(path)))).toEqual([
    'stable',
    500,
    500,
    500,
  ]);
  expect(await ask('/keyed', { apikey: 'from-env' })).toBe('stable');
  expect(problems()).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^6: error: route "\/guarded": plugins.key-auht: unknown plugin; did you mean "key-auth"/),
      '12: error: service "bad": enable_websocket: must be true or false, not a string',
      '7: error: route "lost": services/nowhere does not exist',
    ]),
  );

  folder.write('config.yaml', 'routes: [');
  await expect.poll(() => problems().at(-1)).toMatch(/last good content stays in use/);
  expect(await ask('/a')).toBe('stable');
  folder.write('config.yaml', text.replace('key-auht', 'key-auth').replace('/*', '/b'));
  await expect.poll(() => ask('/guarded')).toBe(401);
  expect(await ask('/a')).toBe(404);
});

test('names the field of an ADC file as it is written there', async () => {
  const [one, other] = [await makeCertificate(), await makeCertificate()];
  const certificates = [one, { cert: one.cert, key: other.key }].map(({ cert, key }) => ({ certificate: cert, key }));
  const consumers = [{ username: 'jo', credentials: [{ name: 'main', type: 'key-auth', config: {} }] }];
  const text = JSON.stringify({ consumers, ssls: [{ id: 's', snis: ['a'], certificates }] });
  expect(readContent('adc.json', text).diagnostics.map(({ message }) => message)).toEqual([
    'credential "main": config.key: is required',
    expect.stringMatching(/^ssl "s": certificates\[1\]\.key: /),
  ]);
});

test.each([
  ['routes: []\nglobal_rule: [{ id: 1 }]', 2, /global_rule: unknown section; did you mean "global_rules"/],
  ['routes: []\nglobal_rules: { key-auth: {} }', 2, /global_rules: must be a list/],
  ['routes:\n  - uri: ${{TEST_UNSET}}', 2, /TEST_UNSET is not set/],
  ['routes:\n  - uri: ${{SLUICE_ADMIN_KEY}}', 2, /one of Sluice's own/],
  ['services:\n  - name: a\n    routes:\n      - uris: [/]', 4, /services\[0\].routes\[0\].name: is required/],
  ['services:\n  web: { image: nginx }', 1, /an ADC file, or APISIX's apisix.yaml/],
])('takes nothing from %j', (text, line, message) => {
  expect(() => readContent('file.yaml', text)).toThrow(
    expect.objectContaining({ line, message: expect.stringMatching(message) }),
  );
});

test("a data plane's refusal is shown at the line of its field", async () => {
  const { problems } = await serve(`consumers:
  - { username: ann, plugins: { key-auth: { key: same } } }
  - username: bob
    plugins:
      key-auth: { key: same }
`);
  expect(problems()).toEqual([expect.stringMatching(/^5: error: .*consumer ann already has this credential/)]);
});
