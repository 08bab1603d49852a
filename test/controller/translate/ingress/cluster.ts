import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { problemToJson } from '../../../../controller/status/summary.ts';
import { validateObject } from '../../../../dataplane/index.ts';
import { startBackend } from '../../../support/backend.ts';
import { startGateway } from '../../../support/gateway.ts';
import { newTranslator, putEvents, readManifests } from '../../../support/golden.ts';

export const base = readManifests(readFileSync(new URL('golden/base.yaml', import.meta.url), 'utf8'));

const prefixed = (prefix) => (annotations) =>
  Object.fromEntries(Object.entries(annotations).map(([name, value]) => [prefix + name, String(value)]));
export const nginx = prefixed('nginx.ingress.kubernetes.io/');
export const apisix = prefixed('k8s.apisix.apache.org/');

/** Each path is `[PATH, SERVICE, PATH_TYPE]`, on the host shop.test. */
export function ingress(name, annotations = {}, paths = [['/', 'blue']], { host = 'shop.test', ...spec } = {}) {
  const entries = paths.map(([path, service, pathType = 'Prefix']) => ({
    path,
    pathType,
    backend: { service: { name: service, port: { number: 80 } } },
  }));
  return {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'Ingress',
    metadata: { namespace: 'shop', name, uid: `uid-${name}`, annotations },
    spec: { ingressClassName: 'apisix', rules: [{ host, http: { paths: entries } }], ...spec },
  };
}

export const secret = (name, stringData) => ({
  apiVersion: 'v1',
  kind: 'Secret',
  metadata: { namespace: 'shop', name },
  stringData,
});

/** A Service whose endpoints are these local ports. */
export function service(name, ...ports) {
  const slices = ports.map((port) => ({
    kind: 'EndpointSlice',
    metadata: { namespace: 'shop', name: `${name}-${port}`, labels: { 'kubernetes.io/service-name': name } },
    addressType: 'IPv4',
    ports: [{ name: '', port }],
    endpoints: [{ addresses: ['127.0.0.1'] }],
  }));
  return [{ kind: 'Service', metadata: { namespace: 'shop', name }, spec: { ports: [{ port: 80 }] } }, ...slices];
}

/** Serves the resources, with the Services `blue` and `green`. */
export async function serve(...resources) {
  for (const name of ['blue', 'green']) resources.push(...service(name, (await startBackend({ name })).port));
  const translator = newTranslator();
  const gateway = await startGateway();
  const problems = [];
  async function apply(...more) {
    const { changes, reports } = translator.update(putEvents(more));
    const served = (changes.get('edge/public') ?? []).filter(({ kind }) => kind !== 'listeners');
    expect(served.flatMap(({ kind, value }) => (value ? validateObject(kind, value) : []))).toEqual([]);
    expect(await gateway.apply(...served)).toEqual([]);
    problems.push(...reports.flatMap((report) => report.problems.map(problemToJson)));
  }
  await apply(...base, ...resources);

  const request = (path, headers = {}, options = {}) =>
    gateway.request(path, { ...options, headers: { Host: 'shop.test', ...headers } });
  /** Who answered, or else the status. */
  async function answer(path, headers?, options?) {
    const response = await request(path, headers, options);
    return response.status === 200 ? response.json.backend : response.status;
  }
  const answers = (...paths) => Promise.all(paths.map((path) => answer(path)));
  return { request, answer, answers, apply, problems, finished: gateway.finished };
}
