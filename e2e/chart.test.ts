import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { selectorOfController } from '../controller/provision/identity.ts';
import { parseSettings } from '../controller/provision/settings.ts';
import { guideBlock } from './support/guides.ts';
import { CHART } from './support/helm.ts';
import { runProgram, scratchFolder, tool } from './support/programs.ts';

async function render(...args: string[]) {
  const documents = parseAllDocuments(await runProgram([tool('helm'), 'template', ...args]));
  return documents.map((document) => document.toJS()).filter(Boolean);
}

test("the PodMonitor selects this release's data planes, and the dashboard is JSON", async () => {
  const values = 'serviceMonitor.enabled=true,grafanaDashboard.enabled=true,controllerName=example.com/a';
  const objects = await render('sluice', CHART, '--set', values);
  const { matchLabels } = objects.find(({ kind }) => kind === 'PodMonitor').spec.selector;
  expect(Object.entries(matchLabels).map((pair) => pair.join('='))).toEqual([selectorOfController('example.com/a')]);
  const { data } = objects.find(({ metadata }) => metadata.name === 'sluice-dashboard');
  expect(JSON.parse(data['sluice.json']).title).toBe('Sluice');
});

test('the longest release names give Services of their own', async () => {
  const serviceOf = async (release) => (await render(release, CHART)).find(({ kind }) => kind === 'Service');
  const names = [await serviceOf(`1.${'x'.repeat(50)}a`), await serviceOf(`1.${'x'.repeat(50)}b`)].map(
    ({ metadata }) => metadata.name,
  );
  for (const name of names) expect(name).toMatch(/^[a-z][-a-z0-9]{0,62}$/);
  expect(names[0]).not.toBe(names[1]);
});

test("extra arguments and variables reach the data planes' settings, and a value may be null", async () => {
  const values = 'dataplane.extraArgs={--head-timeout=5s},dataplane.extraEnv[0].name=A,dataplane.resources=null';
  const objects = await render('sluice', CHART, '--set', `${values},allowHostAccess={ops}`);
  expect(parseSettings(objects.find(({ data }) => data?.['dataplane.yaml']).data['dataplane.yaml'])).toMatchObject({
    extraArgs: ['--allow-host-access=ops', '--head-timeout=5s'],
    extraEnv: [{ name: 'SLUICE_LOG_LEVEL' }, { name: 'A' }],
  });
});

test('as Argo CD renders it, before any CRD exists, the chart comes out the same each time', async () => {
  const args = [
    'sluice',
    CHART,
    '--api-versions=apps/v1/Deployment',
    '--set=webhook.enabled=true,serviceMonitor.enabled=true',
  ];
  const objects = await render(...args);
  expect(await render(...args)).toEqual(objects);
  const custom = objects.filter(({ apiVersion }) => /^(gateway|monitoring)\./.test(apiVersion));
  expect(custom.map(({ metadata }) => metadata.annotations['argocd.argoproj.io/sync-options'])).toEqual(
    Array(4).fill('SkipDryRunOnMissingResource=true'),
  );
});

test.each([
  ['dataplane.service.nodePorts.htp=30080', "nodePorts.htp is neither a listener's name nor a port"],
  ['dataplane.service.nodePorts.80=30080,dataplane.service.type=ClusterIP', 'needs the type NodePort or LoadBalancer'],
  ['dataplane.kind=DaemonSet,dataplane.autoscaling.enabled=true', 'cannot be true for a DaemonSet'],
])('the values %s are refused', async (values, message) => {
  await expect(render('sluice', CHART, '--set', values)).rejects.toThrow(message);
});

test('a misspelt value is refused by name', async () => {
  await expect(render('sluice', CHART, '--set', 'dataplane.replica=3')).rejects.toThrow(/'replica' not allowed/);
});

test('the checkout and the package both carry every CRD', async () => {
  const folder = scratchFolder('package');
  await runProgram([tool('helm'), 'package', CHART, `--destination=${folder}`]);
  for (const chart of [CHART, join(folder, readdirSync(folder)[0])]) {
    const objects = await render('sluice', chart, '--include-crds');
    expect(objects.filter(({ kind }) => kind === 'CustomResourceDefinition')).toHaveLength(readdirSync('crds').length);
  }
});

test("the sizing guide's values size the data plane, and Prometheus accepts its alerts", async () => {
  const flags = guideBlock('sizing', 'The data plane').match(/--set \S+/g);
  const objects = await render('sluice', CHART, ...flags.flatMap((flag) => flag.split(' ')));
  expect(parseSettings(objects.find(({ data }) => data?.['dataplane.yaml']).data['dataplane.yaml'])).toMatchObject({
    replicas: 5,
    resources: { requests: { memory: '512Mi' }, limits: { memory: '512Mi' } },
  });

  const rules = join(scratchFolder('alerts'), 'rules.yaml');
  writeFileSync(rules, guideBlock('sizing', 'Alerts'));
  expect(await runProgram(['promtool', 'check', 'rules', rules])).toMatch(/SUCCESS: [1-9]\d* rules found/);
});
