import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checkFiles } from '../../../controller/check/check.ts';
import { readFileSet } from '../../../controller/sources/files/file-set.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { inspectConfig } from '../../../dataplane/serve/explain/offline.ts';
import { startAdminGateway } from '../../support/admin.ts';
import { scratchFolder } from '../../support/scratch.ts';

const route = (name, parent) => ({
  apiVersion: 'gateway.networking.k8s.io/v1',
  kind: 'HTTPRoute',
  metadata: { name, labels: { app: name } },
  spec: { parentRefs: [{ name: parent }], rules: [{ backendRefs: [{ name: `${name}-web`, port: 80 }] }] },
});
const ROUTES = JSON.stringify([route('shop', 'apisix'), route('theirs', 'envoy')]);
const policy = (spec, namespace?: string) =>
  JSON.stringify({
    apiVersion: 'gateway.envoyproxy.io/v1alpha1',
    kind: 'SecurityPolicy',
    metadata: { name: 'login', namespace },
    spec,
  });
const SHOP = { kind: 'HTTPRoute', name: 'shop' };

test.each([
  [{ targetRefs: [{ ...SHOP, name: 'theirs' }, SHOP] }, undefined, 'HTTPRoute default/shop'],
  [{ targetRef: { ...SHOP, namespace: 'default' } }, 'other', 'HTTPRoute default/shop'],
  [{ targetRefs: [{ kind: 'Gateway', name: 'apisix' }] }, undefined, 'Gateway default/apisix'],
  [{ targetRefs: [{ kind: 'Service', name: 'shop-web' }] }, undefined, 'Service default/shop-web'],
  [{ targetSelectors: [{ kind: 'HTTPRoute', matchLabels: { app: 'shop' } }] }, undefined, 'HTTPRoute default/shop'],
  [{ targetRefs: [SHOP] }, 'other', undefined],
  [
    { targetRefs: [{ kind: 'Service', name: 'theirs-web' }, { kind: 'Deployment', name: 'shop' }, null] },
    undefined,
    undefined,
  ],
])('check names an unread policy with %j in %s if it targets what is served', async (spec, namespace, target) => {
  const { root } = scratchFolder({ 'routes.json': ROUTES, 'policy.json': policy(spec, namespace) });
  const options = { controllerName: DEFAULT_CONTROLLER_NAME, port: 9080, inspect: inspectConfig };
  const { problems } = await checkFiles(await readFileSet([root]), options);
  const named = problems.filter(({ file }) => file.endsWith('policy.json')).map(({ message }) => message);
  expect(named).toEqual(
    target ? [expect.stringMatching(`^SecurityPolicy \\w+/login .* missing from ${target}(;|$)`)] : [],
  );
});

test('run names one at its start, and one that is added later, each once', async () => {
  const folder = scratchFolder({ 'routes.json': ROUTES, 'first.json': policy({ targetRefs: [SHOP] }) });
  const { lines } = await startAdminGateway({ paths: [folder.root] });
  const named = () => lines.flatMap((line) => /(\w+)\.json:1: warning: SecurityPolicy/.exec(line)?.[1] ?? []);
  expect(named()).toEqual(['first']);
  writeFileSync(folder.path('second.json'), policy({ targetRefs: [SHOP] }));
  await expect.poll(named, { timeout: 10_000 }).toEqual(['first', 'second']);
});
