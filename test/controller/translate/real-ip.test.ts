import { expect, test } from 'vitest';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { Translator } from '../../../controller/translate/translator.ts';
import { putEvents } from '../../support/golden.ts';
import { extensionRef, gateway, gatewayClass, resource, route } from './resources.ts';

const LISTENERS = [
  { name: 'http', protocol: 'HTTP', port: 80 },
  { name: 'tcp', protocol: 'TCP', port: 5432 },
];
const CHART = { service: { type: 'LoadBalancer', externalTrafficPolicy: 'Cluster' }, realIp: { from: [] } };
const TRUSTING = { ...CHART, realIp: { from: ['10.0.0.0/8'], header: '' } };
const ALLOW_LIST = { name: 'ip-restriction', config: { whitelist: ['203.0.113.0/24'] } };

const edge = (overrides?: string) =>
  gateway('shop/edge', LISTENERS, { annotations: overrides && { 'sluice/dataplane': overrides } });

function translate(dataPlaneDefaults, overrides?: string, plugin = ALLOW_LIST) {
  const translator = new Translator({ controllerName: DEFAULT_CONTROLLER_NAME, dataPlaneDefaults });
  const { changes, reports } = translator.update(
    putEvents([
      gatewayClass(),
      edge(overrides),
      route('shop/r', [{ filters: [extensionRef('p')] }]),
      resource('PluginConfig', 'shop/p', { spec: { plugins: [plugin] } }),
    ]),
  );
  return {
    translator,
    realIps: changes.get('shop/edge').flatMap(({ kind, value }) => (kind === 'listeners' ? [value.real_ip] : [])),
    reportOf: (kind) => reports.find(({ ref }) => ref.kind === kind),
  };
}

test("listeners get the chart's setting, or their Gateway's own in its place", () => {
  expect(translate(CHART).realIps).toEqual([undefined, undefined]);
  expect(translate(TRUSTING).realIps[0]).toEqual({ from: ['10.0.0.0/8'], header: 'X-Forwarded-For' });
  expect(translate(TRUSTING, 'realIp: {from: [192.0.2.1], proxyProtocol: [5432]}').realIps).toEqual([
    { from: ['192.0.2.1'] },
    { from: ['192.0.2.1'], proxy_protocol: true },
  ]);
});

test.each([
  ['realIp: {from: [10.0.0.0/33]}', 'realIp.from[0]', []],
  ['realIp: {from: [192.0.2.1], header: a b}', 'realIp.header', []],
  ['realIp: {proxyProtocol: true}', 'must list the trusted proxies', []],
  ['realIp: {from: [', 'cannot be read as YAML', []],
  ['{realIp: {from: [192.0.2.1]}, replicas: many}', 'replicas', ['192.0.2.1']],
])('the mistake in %s is named, and widens no trust', (overrides, problem, from) => {
  const { realIps, reportOf } = translate(TRUSTING, overrides);
  expect(JSON.stringify(reportOf('Gateway').problems)).toContain(problem);
  expect(realIps[0].from).toEqual(from);
});

test("a route's status says when its rule sees a node's address, until that is mended", () => {
  const { translator, reportOf } = translate(CHART);
  const { problems, status } = reportOf('HTTPRoute');
  const warning = expect.stringContaining("the plugin ip-restriction sees a node's address");
  expect(problems).toMatchObject([{ severity: 'warning', message: warning }]);
  expect(status.parents[0].conditions[0]).toMatchObject({ type: 'Accepted', status: 'True', message: warning });

  const { reports } = translator.update(putEvents([edge('service: {externalTrafficPolicy: Local}')]));
  expect(reports.find(({ ref }) => ref.kind === 'HTTPRoute').problems).toEqual([]);
});

test.each([
  [1, CHART, { name: 'limit-count', config: { count: 1, time_window: 1 } }],
  [0, CHART, { name: 'limit-count', config: { count: 1, time_window: 1, key: 'consumer_name' } }],
  [0, TRUSTING, ALLOW_LIST],
  [0, { ...CHART, hasRealIpFlags: true }, ALLOW_LIST],
  [0, { service: { type: 'ClusterIP' } }, ALLOW_LIST],
  [0, { service: { type: 'NodePort' }, hostNetwork: 'shop/edge' }, ALLOW_LIST],
  [1, { service: { type: 'NodePort' }, hostNetwork: 'other/edge' }, ALLOW_LIST],
  [0, undefined, ALLOW_LIST],
])('there are %d warnings under %j for %j', (count, defaults, plugin) => {
  expect(translate(defaults, undefined, plugin).reportOf('HTTPRoute').problems).toHaveLength(count);
});

test('an HTTP route cannot have the plugin that sends a PROXY header', () => {
  const { problems } = translate(undefined, undefined, { name: 'proxy-protocol' }).reportOf('HTTPRoute');
  expect(JSON.stringify(problems)).toContain('works only on stream routes');
});
