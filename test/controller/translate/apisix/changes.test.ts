import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { refOf } from '../../../../controller/resource.ts';
import { problemToJson } from '../../../../controller/status/summary.ts';
import { listPlugins } from '../../../../dataplane/plugins/catalogue.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { newTranslator, putEvents, readManifests } from '../../../support/golden.ts';

const base = readManifests(readFileSync(new URL('golden/base.yaml', import.meta.url), 'utf8'));
const inBase = (name) => base.find(({ metadata }) => metadata.name === name);
const apisix = (kind, name, spec) => ({
  apiVersion: 'apisix.apache.org/v2',
  kind,
  metadata: { namespace: 'shop', name },
  spec,
});
const routeWith = (rule) =>
  apisix('ApisixRoute', 'store', {
    ingressClassName: 'apisix',
    http: [{ name: 'all', match: { paths: ['/*'] }, backends: [{ serviceName: 'web', servicePort: 80 }], ...rule }],
  });

function translate(...resources) {
  const translator = newTranslator();
  const apply = (events) => {
    const { changes, reports } = translator.update(events);
    const list = changes.get('edge/public') ?? [];
    return {
      kinds: list.map(({ kind }) => kind),
      valueOf: (kind) => list.find((change) => change.kind === kind).value,
      reportOn(kind) {
        const report = reports.find(({ ref }) => ref.kind === kind);
        return report && { ...report, problems: report.problems.map(problemToJson) };
      },
    };
  };
  return {
    first: apply(putEvents([...base, ...resources])),
    put: (resource) => apply(putEvents([resource])),
    remove: (resource) => apply([{ ref: refOf(resource) }]),
  };
}

test("a change of endpoints or of a pod's labels touches one upstream and no route", () => {
  const { put } = translate(
    apisix('ApisixUpstream', 'web', { subsets: [{ name: 'blue', labels: { track: 'blue' } }] }),
    routeWith({ backends: [{ serviceName: 'web', servicePort: 80, subset: 'blue' }] }),
  );
  const hostsAfter = (resource) => {
    const { kinds, valueOf } = put(resource);
    expect(kinds).toEqual(['upstreams']);
    return valueOf('upstreams').nodes.map(({ host }) => host);
  };
  const [slice, pod] = [inBase('web-1'), inBase('web-green')];
  expect(hostsAfter({ ...slice, endpoints: slice.endpoints.slice(0, 2) })).toEqual(['10.0.0.1']);
  const relabelled = { ...pod, metadata: { ...pod.metadata, labels: { track: 'blue' } } };
  expect(hostsAfter(relabelled)).toEqual(['10.0.0.1', '10.0.0.2']);
});

test('a rule fails closed for as long as its ApisixPluginConfig is missing', () => {
  const config = { count: 1, time_window: 1 };
  const limits = apisix('ApisixPluginConfig', 'limits', { plugins: [{ name: 'limit-count', config }] });
  const { put, remove } = translate(limits, routeWith({ plugin_config_name: 'limits' }));
  expect(remove(limits).valueOf('routes').fault.status).toBe(500);
  const mended = put(limits).valueOf('routes');
  expect([mended.fault, mended.plugins]).toEqual([undefined, { 'limit-count': config }]);
});

test('an ApisixUpstream without a class has a status only while a route uses it', () => {
  const route = routeWith({});
  const { first, put, remove } = translate(apisix('ApisixUpstream', 'web', { retries: 1 }));
  expect(first.reportOn('ApisixUpstream').status).toBeUndefined();
  expect(put(route).reportOn('ApisixUpstream').status.conditions[0].status).toBe('True');
  expect(remove(route).reportOn('ApisixUpstream').status).toBeUndefined();
});

test('deleting the IngressClass withdraws its routes, their upstreams and their status', () => {
  const { valueOf, reportOn } = translate(routeWith({})).remove(inBase('apisix'));
  expect([valueOf('routes'), valueOf('upstreams')]).toEqual([undefined, undefined]);
  expect(reportOn('ApisixRoute').status).toBeUndefined();
});

test.each([
  ['cert', 'key'],
  ['tls.crt', 'tls.key'],
])('a client certificate is read from %s and %s', async (certName, keyName) => {
  const { cert, key } = await makeCertificate();
  const stringData = { [certName]: cert, [keyName]: key };
  const { first } = translate(
    { apiVersion: 'v1', kind: 'Secret', metadata: { namespace: 'vault', name: 'client' }, stringData },
    apisix('ApisixUpstream', 'web', { scheme: 'https', tlsSecret: { namespace: 'vault', name: 'client' } }),
    routeWith({}),
  );
  expect(first.valueOf('upstreams').tls).toEqual({ client_cert: cert, client_key: key });
});

test.each([
  [{ type: 'keyAuth', keyAuth: { header: 'x-key' } }, 'key-auth', { header: 'x-key' }],
  [{ type: 'jwtAuth', jwtAuth: { query: 'token' }, keyAuth: { header: 'x-key' } }, 'jwt-auth', { query: 'token' }],
  [{ type: 'hmacAuth' }, 'hmac-auth', {}],
  [{ type: 'misspelt' }, 'basic-auth', {}],
])('a rule with authentication %j is never served without %s', (authentication, plugin, config) => {
  const route = translate(routeWith({ authentication: { enable: true, ...authentication } })).first.valueOf('routes');
  const isAvailable = listPlugins().some(({ name }) => name === plugin);
  const refused = { fault: { status: 500, reason: expect.stringContaining(plugin) } };
  expect(route).toMatchObject(isAvailable ? { plugins: { [plugin]: config } } : refused);
});

test("an ApisixUpstream's kubernetes discovery becomes nodes, and other kinds are left to the data plane", () => {
  const discovering = (type, serviceName) => apisix('ApisixUpstream', 'found', { discovery: { type, serviceName } });
  const { first, put } = translate(
    routeWith({ backends: undefined, upstreams: [{ name: 'found' }] }),
    discovering('kubernetes', 'shop/web:80'),
  );
  expect(first.valueOf('upstreams').nodes).toEqual(translate(routeWith({})).first.valueOf('upstreams').nodes);
  expect(first.valueOf('upstreams')).not.toHaveProperty('discovery_type');
  expect(put(discovering('dns', 'web.test')).valueOf('upstreams')).toMatchObject({
    discovery_type: 'dns',
    service_name: 'web.test',
  });
  expect(put(discovering('nacos', 'web')).reportOn('ApisixUpstream').problems).toMatchObject([
    { field: 'spec.discovery.type' },
  ]);
});
