import { expect, test } from 'vitest';
import { checkFiles } from '../../../controller/check/check.ts';
import { schemaOf } from '../../../controller/check/schemas.ts';
import { KINDS } from '../../../controller/kinds.ts';
import { readFileSet } from '../../../controller/sources/files/file-set.ts';
import { DEFAULT_CONTROLLER_NAME } from '../../../controller/translate/contract.ts';
import { inspectConfig } from '../../../dataplane/serve/explain/offline.ts';
import { scratchFolder } from '../../support/scratch.ts';

const OPTIONS = { controllerName: DEFAULT_CONTROLLER_NAME, port: 9080, inspect: inspectConfig };

async function problemsIn(...documents: string[]) {
  const { path } = scratchFolder({ 'a.yaml': documents.join('\n---\n') });
  const { problems } = await checkFiles(await readFileSet([path('a.yaml')]), OPTIONS);
  return problems.map(({ line, severity, field, message }) =>
    [`${line} ${severity}`, field, message.replaceAll(path('a.yaml'), 'a.yaml')].filter(Boolean).join(': '),
  );
}

const resource = (apiVersion: string, kind: string, body: string, metadata = 'name: shop') =>
  `apiVersion: ${apiVersion}\nkind: ${kind}\nmetadata: {${metadata}}\n${body}`;
const gatewayApi = (kind: string, body: string, metadata?: string) =>
  resource('gateway.networking.k8s.io/v1', kind, body, metadata);
const httpRoute = (...rules: string[]) =>
  gatewayApi(
    'HTTPRoute',
    `spec:\n  parentRefs: [{name: apisix}]\n  rules:\n${rules.map((rule) => `  - ${rule}`).join('\n')}`,
  );
const SERVICE = resource('v1', 'Service', 'spec: {ports: [{port: 80}]}');
const TO_SHOP = 'backendRefs: [{name: shop, port: 80}]';

test('the examples are clean, and have the conditions that they would get', async () => {
  const paths = ['gateway-api', 'apisix-crds', 'services.yaml'].map((name) => `examples/${name}`);
  const { problems, resources } = await checkFiles(await readFileSet(paths), OPTIONS);
  expect(problems).toEqual([]);
  expect(resources.find(({ kind }) => kind === 'HTTPRoute')?.status).toMatchObject([
    {
      conditions: [
        { type: 'Accepted', status: 'True' },
        { type: 'ResolvedRefs', status: 'True' },
      ],
    },
  ]);
});

test('the fields of every kind but the Pod are known', () => {
  expect(KINDS.filter((info) => schemaOf(info).additionalProperties).map(({ kind }) => kind)).toEqual(['Pod']);
});

test.each([
  [httpRoute('timeouts: {reqest: 1s}'), '7 error: spec.rules[0].timeouts.reqest', 'request'],
  [
    resource('v1', 'Service', 'spec:\n  ports:\n  - {port: 80, targetport: 1}'),
    '6 error: spec.ports[0].targetport',
    'targetPort',
  ],
  [resource('v1', 'Secret', 'stringdata: {a: b}'), '4 error: stringdata', 'stringData'],
  [resource('v1', 'Service', '', 'name: a, namspace: b'), '3 error: metadata.namspace', 'namespace'],
  [resource('networking.k8s.io/v1', 'Ingress', 'spec: {tsl: []}'), '4 error: spec.tsl', 'tls'],
  [
    resource('apisix.apache.org/v2', 'ApisixRoute', 'spec:\n  http:\n  - name: a\n    match: {path: [/]}'),
    '7 error: spec.http[0].match.path',
    'paths',
  ],
])('a misspelt field is reported once, with the nearest name (%#)', async (manifest, place, meant) => {
  const problems = await problemsIn(manifest);
  expect(problems.filter((line) => line.includes(' error'))).toEqual([
    `${place}: unknown field; did you mean "${meant}"?`,
  ]);
});

test('a Service that is not there is a warning, and a port that is not there an error', async () => {
  const route = httpRoute('backendRefs:\n    - {name: shop, port: 81}\n    - {name: shpo, port: 80}');
  expect(await problemsIn(route, SERVICE)).toEqual([
    '8 error: spec.rules[0].backendRefs[0]: Service default/shop has no TCP port 81; it has 80',
    '9 warning: spec.rules[0].backendRefs[1].name: Service default/shpo is not in these files; did you mean "shop"?',
  ]);
});

test('a shadowed rule names the one that hides it', async () => {
  const rule = (...paths: string[]) => `{matches: [${paths.map((path) => `{path: {value: ${path}}}`)}], ${TO_SHOP}}`;
  const winner = 'every such request goes first to HTTPRoute default/shop spec.rules[0] (a.yaml:7)';
  expect(await problemsIn(httpRoute(rule('/a', '/a'), rule('/a/'), rule('/a', '/b')), SERVICE)).toEqual([
    `8 warning: spec.rules[1]: it can never match: ${winner}`,
    `9 warning: spec.rules[2]: its match for /a can never apply: ${winner}`,
  ]);
});

test('what nothing serves, and an annotation without effect, are pointed out', async () => {
  const backend = 'defaultBackend: {service: {name: shop, port: {number: 80}}}';
  const annotated = 'name: b, annotations: {k8s.apisix.apache.org/enable-corz: "true"}';
  expect(
    await problemsIn(
      gatewayApi('Gateway', 'spec: {gatewayClassName: other, listeners: [{name: a, port: 80, protocol: HTTP}]}'),
      resource('networking.k8s.io/v1', 'Ingress', `spec: {ingressClassName: other, ${backend}}`),
      resource('networking.k8s.io/v1', 'Ingress', `spec: {${backend}}`, annotated),
      SERVICE,
    ),
  ).toEqual([
    expect.stringMatching(/^\d warning: .*(class|Class)/),
    expect.stringMatching(/^9 warning: spec.ingressClassName: IngressClass other/),
    expect.stringMatching(/^13 \w+: .*enable-corz/),
  ]);
});

test("an IngressClass without parameters goes to the files' own Gateway, as the chart's does", async () => {
  const listeners = 'listeners: [{name: a, port: 80, protocol: HTTP}]';
  const gateway = gatewayApi(
    'Gateway',
    `spec: {gatewayClassName: apisix, ${listeners}}`,
    'name: apisix, namespace: infra',
  );
  const ingressClass = resource(
    'networking.k8s.io/v1',
    'IngressClass',
    `spec: {controller: ${DEFAULT_CONTROLLER_NAME}}`,
  );
  expect(await problemsIn(gateway, ingressClass)).toEqual([]);
});

test("APISIX's own objects are validated, and their references followed", async () => {
  const objects = `routes:
- {id: 1, uri: /a, service_id: 9}
- {id: 2, uri: /b, plugins: {limit-count: {count: 1, time_window: soon}}}
- {id: 3, uri: /b, upstream: {nodes: {"127.0.0.1:1": 1}}}
consumers:
- {username: a, plugins: {key-auth: {key: hunter2}}}
- {username: b, plugins: {key-auth: {key: hunter2}}}`;
  const problems = await problemsIn(objects);
  expect(problems).toEqual([
    '2 error: service_id: services/9 does not exist',
    expect.stringMatching(/^3 error: .*time_window/),
    expect.stringMatching(/^4 warning: it can never match: .* routes\/2 \(a.yaml:3\)/),
    expect.stringMatching(/^7 error: .*key-auth/),
  ]);
  expect(problems.join()).not.toContain('hunter2');
});
