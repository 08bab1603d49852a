import { once } from 'node:events';
import https from 'node:https';
import { expect, onTestFinished, test } from 'vitest';
import { makeCertificate } from '../../support/certificates.ts';
import { request } from '../../support/client.ts';
import { startGateway } from '../../support/gateway.ts';
import { newTranslator, putEvents } from '../../support/golden.ts';
import { gatewayClass, resource, route, service, slice } from './resources.ts';

const authority = await makeCertificate({ names: ['authority'], isCa: true, keyType: 'rsa' });
// It bears the same name, so its certificates fail on their signature and not for want of an issuer.
const namesake = await makeCertificate({ names: ['authority'], isCa: true, keyType: 'rsa' });
const [server, client, stranger] = await Promise.all([
  makeCertificate({ names: ['shop.test'], issuer: authority, keyType: 'rsa' }),
  makeCertificate({ names: ['client.test'], issuer: authority, keyType: 'rsa' }),
  makeCertificate({ names: ['stranger.test'], issuer: namesake, keyType: 'rsa' }),
]);

const secret = (name, { cert, key }) =>
  resource('Secret', `shop/${name}`, { stringData: { 'tls.crt': cert, 'tls.key': key } });
const bundle = (name) => ({ group: '', kind: 'ConfigMap', name });
const demand = (name, mode?) => ({ validation: { caCertificateRefs: [bundle(name)], mode } });

/** An HTTPS Gateway with this `spec.tls`, before a backend that answers with the name of the certificate it was shown. */
async function serve(tls) {
  const backend = https.createServer({ ...server, ca: authority.cert, requestCert: true, rejectUnauthorized: false });
  backend.on('request', ({ socket }, response) => response.end(socket.getPeerCertificate().subject?.CN ?? 'none'));
  await once(backend.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void backend.close());

  const listeners = [{ name: 'https', protocol: 'HTTPS', port: 443, tls: { certificateRefs: [{ name: 'server' }] } }];
  const validation = { hostname: 'shop.test', caCertificateRefs: [bundle('ca')] };
  const { changes, reports } = newTranslator().update(
    putEvents([
      gatewayClass(),
      resource('Gateway', 'shop/edge', { spec: { gatewayClassName: 'sluice', listeners, tls } }),
      secret('server', server),
      secret('client', client),
      resource('ConfigMap', 'shop/ca', { data: { 'ca.crt': authority.cert } }),
      service('shop/web'),
      slice('shop/web-1', 'web', ['127.0.0.1'], backend.address().port),
      resource('BackendTLSPolicy', 'shop/web', {
        spec: { targetRefs: [{ kind: 'Service', name: 'web' }], validation },
      }),
      route('shop/r', [{ backendRefs: [{ name: 'web', port: 80 }] }]),
    ]),
  );
  const { dataPlane } = await startGateway(
    (changes.get('shop/edge') ?? []).map((change) =>
      change.kind === 'listeners' ? { ...change, value: { ...change.value, address: '127.0.0.2', port: 0 } } : change,
    ),
  );
  const port = dataPlane.portOf('Gateway:shop:edge:https');
  const { status } = reports.find(({ ref }) => ref.kind === 'Gateway');
  const reasonsOf = ({ conditions }) => Object.fromEntries(conditions.map(({ type, reason }) => [type, reason]));
  const options = { ca: authority.cert, servername: 'shop.test', headers: { host: 'shop.test' } };
  const visit = (identity = {}) =>
    request(`https://127.0.0.2:${port}/`, { ...options, ...identity }).then(
      (response) => (response.status === 200 ? response.text : response.status),
      () => 'turned away',
    );
  return { port, visit, gateway: reasonsOf(status), listener: reasonsOf(status.listeners[0]) };
}

test("a port's own authority replaces the default, and only its clients are served", async () => {
  const { visit } = await serve({
    frontend: { default: demand('absent'), perPort: [{ port: 443, tls: demand('ca') }] },
  });
  expect([await visit(client), await visit(stranger), await visit()]).toEqual(['none', 'turned away', 'turned away']);
});

test('the insecure fallback serves anyone, and the status says so', async () => {
  const { visit, gateway } = await serve({ frontend: { default: demand('ca', 'AllowInsecureFallback') } });
  const older = { ...stranger, maxVersion: 'TLSv1.2' };
  expect([await visit(stranger), await visit(older), await visit()]).toEqual(['none', 'none', 'none']);
  expect(gateway.InsecureFrontendValidationMode).toBe('ConfigurationChanged');
});

test('without a valid authority the port stays closed', async () => {
  const { port, listener } = await serve({ frontend: { default: demand('absent') } });
  expect(listener).toMatchObject({ Accepted: 'NoValidCACertificate', ResolvedRefs: 'InvalidCACertificateRef' });
  expect(port).toBeUndefined();
});

test("backends are shown the Gateway's certificate", async () => {
  const { visit } = await serve({ backend: { clientCertificateRef: { name: 'client' } } });
  expect(await visit()).toBe('client.test');
});

test('while that certificate is missing, no backend is dialled without it', async () => {
  const { visit, gateway } = await serve({ backend: { clientCertificateRef: { name: 'absent' } } });
  expect(gateway).toMatchObject({ Accepted: 'Accepted', ResolvedRefs: 'InvalidClientCertificateRef' });
  expect(await visit()).toBeGreaterThanOrEqual(500);
});
