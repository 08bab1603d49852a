import { expect, test } from 'vitest';
import { makeCertificate } from '../../../support/certificates.ts';
import { request } from '../../../support/client.ts';
import { connectTls } from '../../../support/secure.ts';
import { resource } from '../resources.ts';
import { madeOn, ofClass, startLive } from './live.ts';

const [shop, blog, edge, authority] = await Promise.all(
  ['shop', 'blog', 'edge', 'authority'].map((name) =>
    makeCertificate({ names: [name, `${name}.test`], isCa: name === 'authority' }),
  ),
);
const BY_HOST = { protocol: 'HTTPS', tls: { options: { 'sluice/certificates': 'by-host' } } };
const CLIENT = { client: { caSecret: { namespace: 'shop', name: 'clients' }, skip_mtls_uri_regex: ['^/open'] } };

const secret = (namespace, { cert, key }) =>
  resource('Secret', `${namespace}/tls`, { stringData: { 'tls.crt': cert, 'tls.key': key } });
const clients = resource('Secret', 'shop/clients', { stringData: { 'ca.crt': authority.cert } });
const tls = (namespace, day, hosts, more = {}) =>
  ofClass(
    'ApisixTls',
    `${namespace}/${namespace}`,
    { hosts, secret: { namespace, name: 'tls' }, ...more },
    madeOn(day),
  );

async function start(listener: object = BY_HOST) {
  const live = await startLive(listener);
  await live.apply(secret('shop', shop), secret('blog', blog), secret('edge', edge), clients);
  const shown = async (servername) => (await connectTls(live.port, { servername })).getPeerCertificate().subject.CN;
  const visit = async (host, path, options = {}) => {
    const url = `https://127.0.0.1:${live.port}${path}`;
    return (await request(url, { servername: host, headers: { host }, rejectUnauthorized: false, ...options })).status;
  };
  return { ...live, shown, visit };
}

test('the older resource keeps a host until it goes, and follows its Secret', async () => {
  const { apply, remove, shown, problemsOf } = await start();
  const holder = tls('shop', 1, ['shop.test']);
  await apply(tls('blog', 3, ['shop.test', 'blog.test']));
  await apply(holder);
  expect([await shown('shop.test'), await shown('blog.test')]).toEqual(['shop', 'blog']);
  expect(problemsOf('ApisixTls/blog')).toEqual(['error: ApisixTls shop/shop is older and keeps the host shop.test']);

  await apply(secret('shop', edge));
  expect(await shown('shop.test')).toBe('edge');
  await remove(secret('shop', edge));
  await expect(shown('shop.test')).rejects.toThrow(/TLS|SSL|ECONNRESET|socket/);

  await remove(holder);
  expect([await shown('shop.test'), problemsOf('ApisixTls/blog')]).toEqual(['blog', []]);
});

test('the same certificate twice is fine, unless the newer one adds a check of clients', async () => {
  const { apply, visit, problemsOf } = await start();
  const ingress = ofClass('Ingress', 'shop/store', { tls: [{ secretName: 'tls' }] }, madeOn(1));
  await apply(ingress, secret('blog', shop), tls('blog', 3, ['shop.test']));
  expect(problemsOf('ApisixTls/blog')).toEqual([]);
  await apply(tls('blog', 3, ['shop.test'], CLIENT));
  expect(problemsOf('ApisixTls/blog')).toEqual(['error: Ingress shop/store is older and keeps the host shop.test']);
  expect(await visit('shop.test', '/')).toBe(404);
});

test("another namespace cannot lift a wildcard's check of clients with a narrower name", async () => {
  const { apply, visit, problemsOf } = await start();
  await apply(tls('shop', 1, ['*.shop.test'], CLIENT), tls('blog', 3, ['pay.shop.test']));
  expect(problemsOf('ApisixTls/blog')).toEqual([expect.stringContaining('ApisixTls shop/shop is older')]);
  const customer = await makeCertificate({ issuer: authority });
  expect(await visit('pay.shop.test', '/')).toBe(400);
  expect([await visit('pay.shop.test', '/open'), await visit('pay.shop.test', '/', customer)]).toEqual([404, 404]);
});

test('a listener keeps its hostname against newer resources and wider names, and hears of an older one', async () => {
  const listener = { protocol: 'HTTPS', hostname: 'edge.test', tls: { certificateRefs: [{ name: 'tls' }] } };
  const { apply, shown, problemsOf, statusOf } = await start(listener);
  await apply(tls('blog', 3, ['edge.test', '*.test']));
  expect(await shown('edge.test')).toBe('edge');
  expect(problemsOf('ApisixTls/blog')).toEqual(['error: Gateway edge/public is older and keeps the host edge.test']);

  await apply(tls('shop', 1, ['edge.test']));
  expect(await shown('edge.test')).toBe('shop');
  expect(statusOf('Gateway/public').listeners[0].conditions[0].message).toContain('ApisixTls shop/shop is older');
});
