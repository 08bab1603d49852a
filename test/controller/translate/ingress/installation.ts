import { expect } from 'vitest';
import { problemToJson } from '../../../../controller/status/summary.ts';
import { AccessLog } from '../../../../dataplane/control/access-log.ts';
import { validateObject } from '../../../../dataplane/index.ts';
import { startBackend } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { request } from '../../../support/client.ts';
import { remove, startGateway } from '../../../support/gateway.ts';
import { newTranslator, putEvents } from '../../../support/golden.ts';
import { reservePort } from '../../../support/ports.ts';
import { base, secret, service } from './cluster.ts';

export const configMap = (name, data, namespace = 'shop') => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { namespace, name },
  data: Object.fromEntries(Object.entries(data).map(([key, value]) => [key, String(value)])),
});

export const tlsSecret = (name, { cert, key }, more = {}) => secret(name, { 'tls.crt': cert, 'tls.key': key, ...more });
export const shopCertificate = await makeCertificate({ names: ['shop.test'] });
export const withTls = { tls: [{ hosts: ['shop.test'], secretName: 'shop-tls' }] };

const gateway = {
  ...base.find(({ kind }) => kind === 'Gateway'),
  spec: {
    gatewayClassName: 'sluice',
    listeners: [
      { name: 'http', protocol: 'HTTP', port: 80 },
      { name: 'https', protocol: 'HTTPS', port: 443, tls: { options: { 'sluice/certificates': 'by-host' } } },
    ],
  },
};

/** Tells each request to answer as its own headers say: `X-Status`, `X-Set` (headers as JSON) and `X-Size`. */
function obedient(name) {
  const seen = [];
  async function handler(incoming, response) {
    const { method, url, headers } = incoming;
    const body = Buffer.concat(await incoming.toArray().catch(() => [])).toString();
    seen.push({ method, url, headers, body });
    if (headers['x-hang']) return;
    const own = JSON.parse(headers['x-set'] ?? '{}');
    response.statusCode = Number(headers['x-status'] ?? headers['x-code'] ?? 200);
    for (const [header, value] of Object.entries({ 'Content-Type': 'application/json', ...own }))
      response.setHeader(header, value);
    response.end(
      JSON.stringify({
        backend: name,
        method,
        url,
        headers,
        body,
        padding: 'x'.repeat(Number(headers['x-size'] ?? 0)),
      }),
    );
  }
  return { seen, handler };
}

/**
 * Serves the resources with the chart's two listeners, each on a free port, and the Services `blue` and `green`.
 * `keys` are those of ingress-nginx's ConfigMap, and `options` the chart's other `ingressNginx` values.
 */
export async function install({ keys = undefined, options = {}, resources = [] }) {
  const backends = { blue: obedient('blue'), green: obedient('green') };
  const all = [...base.filter(({ kind }) => kind !== 'Gateway'), gateway, tlsSecret('shop-tls', shopCertificate)];
  for (const [name, { handler }] of Object.entries(backends))
    all.push(...service(name, (await startBackend({ handler })).port));
  if (keys !== undefined) all.push(configMap('nginx', keys, 'edge'));
  const translator = newTranslator({ ingressNginx: { configMap: keys && 'edge/nginx', ...options } });
  const dataPlane = await startGateway([remove('listeners', 'http')]);
  const ports = new Map();
  const config = new Map();

  async function update(events) {
    const served = translator.update(events).changes.get('edge/public') ?? [];
    expect(served.flatMap(({ kind, value }) => (value ? validateObject(kind, value) : []))).toEqual([]);
    const local = [];
    for (const change of served) {
      const { kind, id, value } = change;
      config.set(`${kind} ${id}`, value);
      if (kind !== 'listeners' || value === undefined) local.push(change);
      else {
        if (!ports.has(value.port)) ports.set(value.port, await reservePort());
        local.push({ kind, id, value: { ...value, address: '127.0.0.1', port: ports.get(value.port) } });
      }
    }
    const refusals = await dataPlane.apply(...local);
    expect(refusals.filter(({ kind, id }) => config.get(`${kind} ${id}`)?.fault === undefined)).toEqual([]);
  }
  await update(putEvents([...all, ...resources]));

  const send =
    (scheme, port) =>
    (path = '/', headers = {}, more = {}) => {
      const host = headers.Host ?? 'shop.test';
      const tls = scheme === 'https' && { servername: host, rejectUnauthorized: false };
      return request(`${scheme}://127.0.0.1:${ports.get(port)}${path}`, {
        ...tls,
        ...more,
        headers: { Host: host, ...headers },
      });
    };
  return {
    get: send('http', 80),
    secure: send('https', 443),
    ports,
    finished: dataPlane.finished,
    seenBy: (name) => backends[name].seen,
    apply: (...more) => update(putEvents(more)),
    delete: (...gone) => update(putEvents(gone).map(({ ref }) => ({ ref }))),
    objects: (kind) => [...config].flatMap(([key, value]) => (key.startsWith(`${kind} `) && value ? value : [])),
    problems: () =>
      translator
        .reports()
        .flatMap(({ ref, problems }) => problems.map((each) => ({ of: ref.name, ...problemToJson(each) }))),
    /** The access log of the first `count` requests. */
    async logLines(count) {
      await expect.poll(() => dataPlane.finished.length).toBe(count);
      let text = '';
      const log = new AccessLog((lines) => (text += lines));
      for (const exchange of dataPlane.finished) log.record(exchange, 0);
      log.flush();
      return text.split('\n').slice(0, -1);
    },
  };
}

/** A response in the terms of the tables: its status and headers, and what the backend says it got. */
export function outcomeOf({ status, headers, text }) {
  const echo = text.startsWith('{"backend"') ? JSON.parse(text) : {};
  return { status, headers, text, backend: echo.backend, url: echo.url, sent: echo.headers };
}

/** Like toMatchObject, but null stands for a header that is absent. */
export function expectOutcome(response, { headers = {}, sent = {}, ...rest }) {
  const outcome = outcomeOf(response);
  const pick = (from, wanted) => Object.fromEntries(Object.keys(wanted).map((name) => [name, from?.[name] ?? null]));
  expect({ ...outcome, headers: pick(outcome.headers, headers), sent: pick(outcome.sent, sent) }).toMatchObject({
    ...rest,
    headers,
    sent,
  });
}

/** Each step is `[PATH, HEADERS, EXPECTED, OPTIONS]`. A path that starts with `https:` goes over TLS. */
export async function runSteps(site, steps) {
  for (const [target, headers, expected, more] of steps) {
    const send = target.startsWith('https:') ? site.secure : site.get;
    expectOutcome(await send(target.replace(/^https:/, ''), headers, more), expected);
  }
}

export const answering = (headers, status = 200) => ({ 'X-Status': status, 'X-Set': JSON.stringify(headers) });
export const login = { Authorization: `Basic ${Buffer.from('ann:sesame').toString('base64')}` };
export const logins = secret('logins', { auth: 'ann:{PLAIN}sesame' });
export const basicAuth = { 'auth-type': 'basic', 'auth-secret': 'logins' };
