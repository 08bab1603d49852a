import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { startAdminGateway } from '../../support/admin.ts';
import { scratchFolder } from '../../support/scratch.ts';

function httpRoute(...services: string[]) {
  const rules = [{ backendRefs: services.map((name) => ({ name, port: 80 })) }];
  const spec = { parentRefs: [{ name: 'apisix' }], rules };
  return stringify({ apiVersion: 'gateway.networking.k8s.io/v1', kind: 'HTTPRoute', metadata: { name: 'a' }, spec });
}

test('a Service without --resolve is named once, and so is a --resolve that matches nothing', async () => {
  const plugins = { 'forward-auth': { uri: 'http://auth.default.svc:81/check' } };
  const routes = [{ id: 1, uri: '/x', plugins, upstream: { nodes: { 'plain.test': 1 } } }];
  const folder = scratchFolder({ 'a.yaml': httpRoute('web', 'cart'), 'apisix.yaml': stringify({ routes }) });
  const names = ['web:80', 'cart:8080', 'carts:80', 'auth:81', 'plain.test:80', 'other:80'];
  const resolve = Object.fromEntries(names.map((name) => [name, '127.0.0.1:1']));
  const { lines } = await startAdminGateway({ paths: [folder.root], resolve });
  const warnings = () => lines.filter((line) => line.includes('--resolve'));
  expect(warnings()).toEqual([
    'warning: Service default/cart has no address outside a cluster; add --resolve cart.default:80=HOST:PORT',
    'warning: --resolve cart:8080 matches no backend in the config; did you mean cart.default:80?',
    'warning: --resolve carts:80 matches no backend in the config; did you mean cart.default:80?',
    'warning: --resolve other:80 matches no backend in the config',
  ]);
  folder.write('a.yaml', httpRoute('cart', 'later'));
  await expect.poll(() => warnings().slice(4)).toEqual([expect.stringContaining('add --resolve later.default:80=')]);
});
