/** `check`, `run`, the controller and the webhook must judge a manifest alike. */
import { pino } from 'pino';
import { describe, expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { startStandalone } from '../../cli/run/standalone.ts';
import { checkFiles } from '../../controller/check/check.ts';
import { readFileSet } from '../../controller/sources/files/file-set.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../controller/translate/contract.ts';
import { Reviewer } from '../../controller/webhook/reviewer.ts';
import { inspectConfig } from '../../dataplane/serve/explain/offline.ts';
import { errorsIn } from '../../dataplane/index.ts';
import { DEFAULT_SETTINGS } from '../../dataplane/model/settings.ts';
import { startBackend } from '../support/backend.ts';
import { request } from '../support/client.ts';
import { startGateway } from '../support/gateway.ts';
import { newTranslator, putEvents } from '../support/golden.ts';
import { scratchFolder } from '../support/scratch.ts';
import { apisix, base, ingress, nginx, service } from './translate/ingress/cluster.ts';

const controllerName = DEFAULT_CONTROLLER_NAME;
const ALLOW_LIST = nginx({ 'whitelist-source-range': '192.0.2.0/24' });
const REDIRECT = nginx({ 'permanent-redirect': 'https://shop.test/' });
const BLUE = { apiVersion: 'v1', ...service('blue')[0] };

const resource = (apiVersion, kind, name, body) => ({
  apiVersion,
  kind,
  metadata: { namespace: 'shop', name },
  ...body,
});
const v2 = (kind, name, spec) =>
  resource('apisix.apache.org/v2', kind, name, { spec: { ingressClassName: 'apisix', ...spec } });
const withMetadata = (object, more) => ({ ...object, metadata: { ...object.metadata, ...more } });
const store = (annotations = {}, spec = {}) => ingress('store', annotations, [['/store', 'blue']], spec);

function withPath(fields, annotations = {}) {
  const object = store(annotations);
  Object.assign(object.spec.rules[0].http.paths[0], fields);
  return object;
}

function apisixRoute(rule = {}, name = 'store', path = '/store') {
  const backends = [{ serviceName: 'blue', servicePort: 80 }];
  return v2('ApisixRoute', name, { http: [{ name: 'all', match: { paths: [path] }, backends, ...rule }] });
}
const withPlugin = (name, config, more = {}) => apisixRoute({ plugins: [{ name, config, ...more }] });
const blocking = (pattern) => withPlugin('uri-blocker', { block_rules: [pattern] });

/** Takes every request that a dropped route would let fall through. */
const SURROUNDINGS = [BLUE, apisixRoute({}, 'fallback', '/*')];

const codesOf = (problems) => [...new Set(errorsIn(problems).map(({ code }) => code))];
const statusAt = async (url) => (await request(`${url}/store`, { headers: { Host: 'shop.test' } })).status;

function fileOf(resources) {
  const text = [...SURROUNDINGS, ...resources].map((each) => stringify(each)).join('---\n');
  return scratchFolder({ 'a.yaml': text }).path('a.yaml');
}

async function check(resources) {
  const files = await readFileSet([fileOf(resources)]);
  return codesOf((await checkFiles(files, { controllerName, port: 9080, inspect: inspectConfig })).problems);
}

async function run(resources) {
  const lines = [];
  const standalone = await startStandalone({
    paths: [fileOf(resources)],
    listen: { host: '127.0.0.1', port: 0 },
    controllerName,
    dataPlane: {
      settings: { ...DEFAULT_SETTINGS, resolve: { 'blue:80': (await startBackend()).address } },
      workers: 1,
      statusListen: { host: '127.0.0.1', port: 0 },
      drain: { delayMs: 0, timeoutMs: 0 },
    },
    log: pino({ level: 'silent' }),
    print: (printed) => lines.push(...printed),
    warn: (line) => lines.push(line),
  });
  onTestFinished(standalone.stop);
  const status = await statusAt(lines.at(-1).split(' ').at(-1));
  return { status, lines, saysError: lines.some((line) => /a\.yaml:\d+: error: /.test(line)) };
}

async function controller(resources) {
  const endpoints = service('blue', (await startBackend()).port);
  const { changes, reports } = newTranslator().update(
    putEvents([...base, ...SURROUNDINGS, ...endpoints, ...resources]),
  );
  const gateway = await startGateway(changes.get('edge/public').filter(({ kind }) => kind !== 'listeners'));
  const own = reports.filter(({ ref }) => ref.namespace === 'shop');
  return { status: await statusAt(gateway.url), codes: codesOf(own.flatMap(({ problems }) => problems)) };
}

function webhook([candidate, ...others]) {
  const reviewer = new Reviewer({ controllerName });
  reviewer.update(putEvents([...base, ...SURROUNDINGS, ...others]));
  const { refusal, warnings } = reviewer.review(candidate);
  return refusal ? 'refuses' : warnings.length > 0 ? 'warns' : 'admits';
}

/** The manifests, the codes of their errors, the answer to a request, and what the webhook does with the first. */
const CASES = {
  'a plain Ingress': [[store()], [], 200, 'admits'],
  'an allow-list': [[store(ALLOW_LIST)], [], 403, 'admits'],
  'an annotation without effect': [[store(nginx({ 'proxy-buffer-size': '8k' }))], [], 200, 'warns'],
  'an allow-list under metadata.annotation': [
    [withMetadata(store(), { annotation: ALLOW_LIST })],
    ['UnknownField'],
    500,
    'refuses',
  ],
  'metadata.lables': [[withMetadata(apisixRoute(), { lables: { a: 'b' } })], ['UnknownField'], 500, 'refuses'],
  'a misspelt pathType': [[withPath({ pathtype: 'Prefix' })], ['UnknownField'], 500, 'refuses'],
  'a misspelt field of a rule': [[apisixRoute({ plugin: [] })], ['UnknownField'], 500, 'refuses'],
  'misspelt metadata on an Ingress that only redirects': [
    [withMetadata(withPath({ backend: { service: { name: 'blue', port: { number: 81 } } } }, REDIRECT), { label: {} })],
    ['UnknownField', 'BackendNotFound'],
    500,
    'refuses',
  ],
  'a malformed allow-list': [
    [store(nginx({ 'whitelist-source-range': 'office' }))],
    ['InvalidAnnotation'],
    500,
    'refuses',
  ],
  'a bad pattern': [[blocking('Agent token(')], ['Invalid'], 500, 'refuses'],
  'a bad pattern that reads like a Service': [[blocking('Service token(')], ['Invalid'], 500, 'refuses'],
  'a bad pattern that reads like a Secret': [[blocking('Secret a/b does not exist(')], ['Invalid'], 500, 'refuses'],
  'an unknown plugin': [[withPlugin('key-auht', {})], ['UnknownPlugin'], 500, 'refuses'],
  'an absent guard of APISIX': [[withPlugin('cas-auth', {})], ['UnsupportedPlugin'], 500, 'refuses'],
  'an absent logger of APISIX': [[withPlugin('sls-logger', {}, { secretRef: 'later' })], [], 200, 'warns'],
  'an absent global tracer': [[v2('ApisixGlobalRule', 'all', { plugins: [{ name: 'skywalking' }] })], [], 200, 'warns'],
  'a missing field of a plugin': [[withPlugin('limit-req', { rate: 1 })], ['MissingField'], 500, 'refuses'],
  'an invalid global plugin that is only named like a logger': [
    [v2('ApisixGlobalRule', 'all', { plugins: [{ name: 'audit-logger' }] })],
    ['UnknownPlugin', 'FailsClosed'],
    500,
    'refuses',
  ],
  'an invalid global logger': [
    [v2('ApisixGlobalRule', 'all', { plugins: [{ name: 'http-logger' }] })],
    ['MissingField'],
    200,
    'refuses',
  ],
  'a missing port': [
    [apisixRoute({ backends: [{ serviceName: 'blue', servicePort: 81 }] })],
    ['UnresolvedReference'],
    500,
    'warns',
  ],
  'a missing Secret': [[withPlugin('csrf', {}, { secretRef: 'later' })], ['UnresolvedReference'], 500, 'warns'],
  'a missing plugin config': [
    [store(apisix({ 'plugin-config-name': 'later' }))],
    ['UnresolvedReference'],
    500,
    'warns',
  ],
  'a plugin config with misspelt metadata': [
    [
      apisixRoute({ plugin_config_name: 'shared' }),
      withMetadata(v2('ApisixPluginConfig', 'shared', { plugins: [] }), { label: {} }),
    ],
    ['UnknownField', 'UnresolvedReference'],
    500,
    'warns',
  ],
};

test.each(Object.entries(CASES))(
  '%s is judged alike everywhere',
  async (_name, [resources, codes, status, verdict]) => {
    const [checked, ran, served] = [await check(resources), await run(resources), await controller(resources)];
    expect({
      check: checked.toSorted(),
      run: [ran.status, ran.saysError],
      controller: [served.status, served.codes.toSorted()],
      webhook: webhook(resources),
    }).toEqual({
      check: codes.toSorted(),
      run: [status, codes.length > 0],
      controller: [status, codes.toSorted()],
      webhook: verdict,
    });
  },
);

describe('what only an API server would refuse fails closed in a file', () => {
  const secret = resource('v1', 'Secret', 'key', { stringdata: { key: 'other' } });
  const httpRoute = resource('gateway.networking.k8s.io/v1', 'HTTPRoute', 'store', {
    spec: {
      parentRefs: [{ name: 'apisix' }],
      hostnames: ['shop.test'],
      rules: [{ backendRefs: [{ name: 'blue', port: 80 }] }],
    },
  });
  test.each([
    ['annotations beside metadata', [{ ...store(), annotations: ALLOW_LIST }]],
    ['an annotation straight in metadata', [withMetadata(store(), ALLOW_LIST)]],
    ['a misspelt tls', [store({}, { tsl: [] })]],
    ['rules beside spec', [{ ...httpRoute, rules: [] }]],
    ["a Secret's misspelt stringData", [withPlugin('csrf', { key: 'placeholder' }, { secretRef: 'key' }), secret]],
    ["a global rule's misspelt spec", [resource('apisix.apache.org/v2', 'ApisixGlobalRule', 'all', { spc: {} })]],
  ])('%s', async (_name, resources) => {
    expect(await check(resources)).toContain('UnknownField');
    const { status, saysError, lines } = await run(resources);
    expect([status, saysError]).toEqual([500, true]);
    expect(lines).not.toContainEqual(expect.stringMatching(/ shop\/store: (served|Accepted=True)/));
  });
});

test('run says of an Ingress whether it is served', async () => {
  const other = ingress('other', {}, [['/', 'blue']], { ingressClassName: 'nginx' });
  const broken = ingress('broken', nginx({ 'whitelist-source-range': 'office' }), [['/broken', 'blue']]);
  expect((await run([store(), other, broken])).lines.filter((line) => line.startsWith('Ingress ')).toSorted()).toEqual([
    'Ingress shop/broken: has errors',
    'Ingress shop/other: ignored',
    'Ingress shop/store: served',
  ]);
});

describe.each([
  ['TCP', []],
  ['UDP', ['InvalidSpec']],
])('the plugin proxy-protocol on %s', (protocol, codes) => {
  const plugins = [{ name: 'proxy-protocol' }];
  const backend = resource('v1', 'Service', 'db', { spec: { ports: [{ port: 53, protocol }] } });

  test('of an ApisixRoute', async () => {
    const rule = {
      name: 'db',
      protocol,
      match: { ingressPort: 5353 },
      backend: { serviceName: 'db', servicePort: 53 },
      plugins,
    };
    expect(await check([backend, v2('ApisixRoute', 'db', { stream: [rule] })])).toEqual(codes);
  });

  test('of an L4RoutePolicy', () => {
    const [group, kind] = ['gateway.networking.k8s.io', `${protocol}Route`];
    const listeners = [{ name: 'db', protocol, port: 5353 }];
    const { reports } = newTranslator().update(
      putEvents([
        ...base,
        backend,
        resource(`${group}/v1`, 'Gateway', 'own', { spec: { gatewayClassName: 'sluice', listeners } }),
        resource(`${group}/v1alpha2`, kind, 'db', {
          spec: { parentRefs: [{ name: 'own' }], rules: [{ backendRefs: [{ name: 'db', port: 53 }] }] },
        }),
        resource('apisix.apache.org/v1alpha1', 'L4RoutePolicy', 'db', {
          spec: { targetRefs: [{ group, kind, name: 'db' }], plugins },
        }),
      ]),
    );
    const reportOf = (wanted) => reports.find(({ ref }) => ref.kind === wanted);
    const { problems, status } = reportOf('L4RoutePolicy');
    expect(codesOf(problems)).toEqual(codes);
    expect(status.ancestors[0].conditions[0].status).toBe(protocol === 'UDP' ? 'False' : 'True');
    expect(JSON.stringify(reportOf(kind).problems).includes('not on UDP')).toBe(protocol === 'UDP');
  });
});
