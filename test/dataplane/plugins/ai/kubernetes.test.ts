import { expect, test } from 'vitest';
import { withoutSecrets } from '../../../../controller/admin/objects/redact.ts';
import { extensionRef, gateway, gatewayClass, resource, route } from '../../../controller/translate/resources.ts';
import { CHAT, startProvider } from '../../../support/ai-provider.ts';
import { request } from '../../../support/client.ts';
import { startGateway } from '../../../support/gateway.ts';
import { newTranslator, putEvents } from '../../../support/golden.ts';

const single = (instance) => instance;
const multi = (instance) => ({ instances: [{ name: 'one', weight: 1, ...instance }] });

test.each([
  ['ai-proxy', 'auth.header.Authorization', single, 200],
  ['ai-proxy-multi', 'instances.0.auth.header.Authorization', multi, 200],
  ['ai-proxy-multi', 'instances.1.auth.header.Authorization', multi, 500],
])('%s in a PluginConfig, with %s in a Secret', async (name, key, configOf, status) => {
  const provider = await startProvider();
  const config = configOf({ provider: 'openai', override: { endpoint: provider.url } });
  const { changes } = newTranslator({ standalone: true }).update(
    putEvents([
      gatewayClass(),
      gateway('shop/edge', [{ name: 'http', protocol: 'HTTP', port: 0 }]),
      resource('Secret', 'shop/key', { data: { [key]: btoa('Bearer hidden\n') } }),
      resource('PluginConfig', 'shop/ai', { spec: { plugins: [{ name, config, secretRef: { name: 'key' } }] } }),
      route('shop/chat', [{ filters: [extensionRef('ai')] }]),
    ]),
  );
  const onLoopback = changes
    .get('shop/edge')
    .map((change) =>
      change.kind === 'listeners' ? { ...change, value: { ...change.value, address: '127.0.0.1' } } : change,
    );
  const { dataPlane } = await startGateway(onLoopback);
  const url = `http://127.0.0.1:${dataPlane.portOf('Gateway:shop:edge:http')}`;
  expect((await request(url, { method: 'POST', body: JSON.stringify(CHAT) })).status).toBe(status);
  expect(provider.calls.map(({ headers }) => headers.authorization)).toEqual(status === 200 ? ['Bearer hidden'] : []);
});

test('every kind of key is a secret field', () => {
  const keys = { header: { a: 'private' }, query: { a: 'private' } };
  const auth = {
    ...keys,
    aws: { secret_access_key: 'private', session_token: 'private' },
    gcp: { service_account_json: 'private' },
  };
  const plugins = {
    'ai-proxy': { auth },
    'ai-proxy-multi': { ...multi({ auth }), semantic_opts: { embeddings: { auth: keys } } },
  };
  expect(JSON.stringify(withoutSecrets({ kind: 'routes', id: '1', value: { plugins } }))).not.toContain('private');
});
