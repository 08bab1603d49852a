import { expect, test } from 'vitest';
import { startAdminGateway, upstreamOf } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';

test('an absent logger or tracer is left out with a warning, wherever it stands', async () => {
  const { admin, viewer, ask } = await startAdminGateway();
  const upstream = upstreamOf(await startBackend());
  const writes = [
    await admin('PUT', '/global_rules/1', { plugins: { skywalking: { sample_ratio: 1 } } }),
    await admin('PUT', '/plugin_metadata/loggly', { host: 'logs.example' }),
    await admin('PUT', '/routes/1', { uri: '/*', upstream, plugins: { lago: { token: 'open-sesame' } } }),
  ];
  for (const { status, text } of writes) {
    expect(status).toBe(201);
    expect(text).toMatch(/is an APISIX plugin for .* so it is left out/);
  }
  expect(await ask('/')).toBe('backend');
  expect((await viewer('GET', '/routes/1')).text).not.toContain('open-sesame');
});

test.each(['$env://NEVER_SET', '$secret://vault/none/a/b', '$secret://gcp/1/a/b'])(
  'it is left out although it holds %s',
  async (token) => {
    const { admin, ask } = await startAdminGateway();
    const upstream = upstreamOf(await startBackend());
    const writes = [
      await admin('PUT', '/global_rules/1', { plugins: { skywalking: { token } } }),
      await admin('PUT', '/plugin_metadata/loggly', { token }),
      await admin('PUT', '/services/1', { upstream, plugins: { loggly: { customer_token: token } } }),
      await admin('PUT', '/routes/1', { uri: '/*', service_id: '1', plugins: { lago: { token } } }),
    ];
    for (const { status, text } of writes)
      expect([status, text]).toEqual([201, expect.stringContaining('so it is left out')]);
    expect(await ask('/')).toBe('backend');
  },
);

test.each([
  ['authz-casdoor', 'is an APISIX plugin for logging in with Casdoor, which Sluice does not have; use openid-connect'],
  ['ai-rag', 'is an APISIX plugin for adding search results to prompts'],
  ['audit-logger', 'unknown plugin'],
  ['skywalking-tracer', 'unknown plugin'],
])('%s is refused for what it is', async (name, reason) => {
  const { admin } = await startAdminGateway();
  const { status, json } = await admin('PUT', '/global_rules/1', { plugins: { [name]: {} } });
  expect([status, json.error_msg]).toEqual([400, expect.stringContaining(reason)]);
});
