import { expect, onTestFinished, test, vi } from 'vitest';
import { readContent } from '../../../controller/sources/files/content.ts';
import { startAdminGateway } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { scratchFolder } from '../../support/scratch.ts';

function setVariables(variables: Record<string, string>) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

const valuesOf = (text: string) => readContent('apisix.yaml', text).objects.map(({ change }) => change.value);
const messagesOf = (text: string) =>
  readContent('apisix.yaml', text).diagnostics.map(({ line, severity, message }) => `${line} ${severity} ${message}`);

test('serves a file with anchors, variables in any place and slips that APISIX lets pass', async () => {
  const backend = await startBackend();
  setVariables({ V: '1.10', NODES: `{"${backend.address}": 1}`, PATHS: '/a, /b', COUNT: '7' });
  const folder = scratchFolder({
    'apisix.yaml': `# Set \${{UNSET}} first.
x-guard: &guard
  key-auth:
shared: &shared { nodes: \${{NODES}} }
global_rules: {}
routes:
  -
  - uris: [\${{PATHS}}]
    vars: [[arg_debug, '~=', y]]
    upstream: *shared
    desc: one
    desc: two
    priority: "\${{COUNT}}"
    plugins:
      limit-count: { count: \${{COUNT}}, time_window: 60 }
      proxy-rewrite: { headers: { set: { x-version: "\${{V}}", x-default: '\${{UNSET := a b }}' } } }
  - { uri: /guarded, desc: null, upstream: *shared, plugins: { <<: *guard } }
#END
`,
  });
  const { ask, proxy, lines } = await startAdminGateway({ paths: [folder.root] });
  expect([await ask('/a'), await ask('/a?debug=y'), await ask('/guarded')]).toEqual(['backend', 404, 401]);
  const { json, headers } = await request(`${proxy}/b`);
  expect([json.headers['x-version'], json.headers['x-default'], headers['x-ratelimit-limit']]).toEqual([
    '1.10',
    'a b',
    '7',
  ]);
  expect(lines.filter((line) => line.startsWith(folder.root)).map((line) => line.split('.yaml:')[1])).toEqual([
    expect.stringMatching(/^4: warning: shared: unknown section/),
    expect.stringMatching(/^7: warning: routes\[0\]: must be an object/),
    expect.stringMatching(/warning: line 12 repeats a key/),
    expect.stringMatching(/^13: warning: .*priority: is text, and is read as a number/),
  ]);
});

test.each([
  ['"${{V}}"', '007', '007'],
  ["'${{V}}'", 'true', 'true'],
  ['v${{V}}', '1.10', 'v1.10'],
  ['"${{V}}"', 'two\nlines', 'two\nlines'],
  ['"${{V}}"', 'a"quote', 'a"quote'],
  ['${{V}}', '*star: and colon', '*star: and colon'],
  ['"${{V}}"', '${{HOME}}', '${{HOME}}'],
])('%s with %j is %j', (written, value, expected) => {
  setVariables({ V: value });
  expect(valuesOf(`consumers:\n  - username: jack\n    desc: ${written}`)).toMatchObject([{ desc: expected }]);
});

test('in JSON a variable stays text, unless its field needs another type', () => {
  setVariables({ V: '1.10', W: '3' });
  const text = JSON.stringify({ upstreams: [{ desc: '${{V}}', nodes: { '127.0.0.1:80': '${{W}}' } }] });
  expect(valuesOf(text)).toMatchObject([{ desc: '1.10', nodes: { '127.0.0.1:80': 3 } }]);
});

test.each([
  ['service_protocol: http', 'warning'],
  ['x-owner: { team: shop }', 'warning'],
  ['method: GET', 'error'],
  ['key-auth:', 'error'],
  ['ip-restriction: { whitelist: [127.0.0.1] }', 'error'],
])('the unknown field %s is served only if it cannot be a guard: %s', (field, severity) => {
  const text = `routes:\n  - uri: /\n    upstream_id: 1\n    ${field}`;
  expect(messagesOf(text)).toEqual([expect.stringMatching(`^4 ${severity} .*unknown field`)]);
  expect('fault' in valuesOf(text)[0]!).toBe(severity === 'error');
});

test('a manifest keeps what looks like a variable', () => {
  setVariables({ V: 'expanded' });
  const text = '{kind: ConfigMap, apiVersion: v1, metadata: {name: a}, data: {a: "${{V}}"}}';
  expect(readContent('a.yaml', text).definitions[0]?.resource).toMatchObject({ data: { a: '${{V}}' } });
});

test('each setting of config.yaml is named with its counterpart, and no secret is shown', () => {
  expect(
    messagesOf(`apisix:
  node_listen: \${{UNSET}}
  delete_uri_tail_slash: true
  router: { http: radixtree_uri_with_parameter }
deployment:
  admin:
    admin_key: [{ name: admin, key: a-secret, role: admin }]
discovery: { consul: { token: a-secret } }
plugins: [key-auth, cas-auth]
`),
  ).toEqual([
    "2 warning apisix.node_listen: use --listen, or a Gateway's HTTP listener",
    '3 warning apisix.delete_uri_tail_slash has no counterpart in Sluice',
    "4 warning apisix.router.http: use --router radixtree_uri_with_parameter, or the chart's router",
    "7 warning deployment.admin.admin_key: set SLUICE_ADMIN_KEY and SLUICE_VIEWER_KEY, or the chart's adminApi.keysSecret",
    '8 warning discovery.consul has no counterpart in Sluice',
    expect.stringMatching(/^9 warning plugins: .* Sluice lacks cas-auth;/),
  ]);
});

test("a client that deletes every global rule it is shown, as ADC does, leaves a manifest's alone", async () => {
  const folder = scratchFolder({
    'rule.yaml': `apiVersion: apisix.apache.org/v2
kind: ApisixGlobalRule
metadata: { name: all }
spec:
  ingressClassName: apisix
  plugins: [{ name: key-auth, enable: true }]`,
    'apisix.yaml': 'plugin_metadata: [{ id: limit-count, limit_header: X-Limit }]',
  });
  const { admin, ask } = await startAdminGateway({ paths: [folder.root] });
  await admin('PUT', '/global_rules/cors', { plugins: { cors: {} } });
  const listed = async (path: string) => (await admin('GET', path)).json.list.map(({ value }) => value.id);
  expect([await listed('/global_rules'), await listed('/plugin_metadata')]).toEqual([['cors'], []]);
  expect((await admin('DELETE', '/global_rules/cors')).status).toBe(200);
  expect(await ask('/')).toBe(401);
  const [id] = await listed('/global_rules?include_read_only=true');
  expect((await admin('GET', `/global_rules/${id}`)).json.origin.kind).toBe('ApisixGlobalRule');
});
