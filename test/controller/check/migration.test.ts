import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeResult } from '../../../cli/check/text.ts';
import { checkFiles } from '../../../controller/check/check.ts';
import { readFileSet } from '../../../controller/sources/files/file-set.ts';
import { inspectConfig } from '../../../dataplane/serve/explain/offline.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { ingress, nginx } from '../translate/ingress/cluster.ts';
import { configMap } from '../translate/ingress/installation.ts';

const INSTALLATION = readFileSync('test/support/ingress-nginx.yaml', 'utf8');

const certificate = (namespace, secretName) => ({
  apiVersion: 'cert-manager.io/v1',
  kind: 'Certificate',
  metadata: { namespace, name: 'issued' },
  spec: { secretName },
});

async function check(documents, controllerName = 'k8s.io/ingress-nginx', ingressNginx = {}) {
  const text = documents.map((each) => (typeof each === 'string' ? each : JSON.stringify(each))).join('\n---\n');
  const files = await readFileSet([scratchFolder({ 'all.yaml': text }).path('all.yaml')]);
  const result = await checkFiles(files, { controllerName, ingressNginx, port: 9080, inspect: inspectConfig });
  return { ...result, found: result.problems.filter(({ code }) => code !== 'ServiceNotInFiles') };
}

test("check reads ingress-nginx's flags and ConfigMap, and ends in the guide's summary", async () => {
  const result = await check([INSTALLATION, certificate('ingress-nginx', 'wildcard')]);
  const guide = readFileSync('docs/guides/migrating-from-ingress-nginx.md', 'utf8');
  const summary = /^Moving from ingress-nginx\n.*?(?=\n```)/ms.exec(guide)![0].split('\n');
  expect(describeResult(result).slice(-summary.length)).toEqual(summary);
  const line = INSTALLATION.split('\n').indexOf('  proxy-buffer-size: 16k') + 1;
  expect(result.found[0]).toMatchObject({ line, severity: 'warning', field: 'data[proxy-buffer-size]' });
});

test("Ingresses of a class that is not Sluice's do not count as moving", async () => {
  const { ingressNginx } = await check([INSTALLATION], 'example.com/sluice');
  expect(ingressNginx).toMatchObject({ unchanged: [], unclaimed: { length: 4 } });
});

test.each([
  ['ingress-nginx-controller', {}, 1],
  ['nginx-configuration', {}, 1],
  ['edge-controller', { 'app.kubernetes.io/name': 'ingress-nginx' }, 1],
  ['settings', {}, 0],
])("the ConfigMap %s with the labels %o is taken for ingress-nginx's %i times", async (name, labels, count) => {
  const found = configMap(name, { 'enable-modsecurity': true });
  found.metadata.labels = labels;
  const { ingressNginx, errors } = await check([found, ingress('store', nginx({ 'use-regex': false }))]);
  expect([ingressNginx.broken.length, ingressNginx.configMap?.broken.length ?? 0, errors]).toEqual([
    count,
    count,
    2 * count,
  ]);
});

test('another prefix for annotations is an error, since their guards would be lost', async () => {
  const { found } = await check([INSTALLATION.replace('--enable-metrics=true', '--annotations-prefix=example.com')]);
  expect(found).toContainEqual(expect.objectContaining({ severity: 'error', code: 'UnsupportedFlag' }));
});

test.each([
  ['an annotation', { 'cert-manager.io/cluster-issuer': 'acme' }, [], 0],
  ['a Certificate', {}, [certificate('shop', 'shop-tls')], 0],
  ['a Certificate of another namespace', {}, [certificate('bank', 'shop-tls')], 1],
])('a missing Secret with %s gives errors: %o %o %i', async (_, annotations, more, errors) => {
  const tls = [{ hosts: ['shop.test'], secretName: 'shop-tls' }];
  const sibling = ingress('other', {}, [['/other', 'blue']], { tls: [{ hosts: ['shop.test'] }] });
  expect((await check([ingress('store', annotations, undefined, { tls }), sibling, ...more])).found).toHaveLength(
    errors,
  );
});

test('a second ConfigMap of ingress-nginx is named as unread', async () => {
  const { found } = await check([
    configMap('ingress-nginx-controller', {}, 'a'),
    configMap('ingress-nginx-controller', {}, 'b'),
  ]);
  expect(found).toMatchObject([{ resource: 'ConfigMap b/ingress-nginx-controller', code: 'Ignored' }]);
});

test('what a flag names is missed even if the files define no IngressClass', async () => {
  const { found } = await check([ingress('store')], undefined, { defaultCertificate: 'edge/missing' });
  expect(found).toMatchObject([
    { file: '(flags)', severity: 'error', message: expect.stringContaining('edge/missing') },
  ]);
});
