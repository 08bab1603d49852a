import { expect, test } from 'vitest';
import { makeCertificate } from '../../support/certificates.ts';
import { request } from '../../support/client.ts';
import { startGateway } from '../../support/gateway.ts';
import { newTranslator, putEvents } from '../../support/golden.ts';
import { freePort } from '../../support/process.ts';
import { gateway, gatewayClass, resource } from './resources.ts';

const { cert, key } = await makeCertificate({ names: ['shop.test'] });
const secret = (path, pem = cert) => resource('Secret', path, { stringData: { 'tls.crt': pem, 'tls.key': key } });
const https = (ref) => ({ name: 'https', protocol: 'HTTPS', port: 0, tls: { certificateRefs: [ref] } });

function translate(listeners, ...others) {
  const events = putEvents([gatewayClass(), gateway('shop/edge', listeners), ...others]);
  const { changes, reports } = newTranslator({ standalone: true }).update(events);
  const { conditions } = reports.find(({ ref }) => ref.kind === 'Gateway').status.listeners[0];
  return { changes: changes.get('shop/edge'), reasons: Object.fromEntries(conditions.map((c) => [c.type, c.reason])) };
}

async function visit(changes) {
  const port = await freePort();
  const { refusals } = await startGateway(
    changes.map((change) =>
      change.kind === 'listeners' ? { ...change, value: { ...change.value, address: '127.0.0.1', port } } : change,
    ),
  );
  expect(refusals).toEqual([]);
  return (
    await request(`https://127.0.0.1:${port}/`, { ca: cert, servername: 'shop.test', headers: { host: 'shop.test' } })
  ).status;
}

test('an HTTPS listener shows a certificate that another namespace grants it', async () => {
  const from = [{ group: 'gateway.networking.k8s.io', kind: 'Gateway', namespace: 'shop' }];
  const grant = resource('ReferenceGrant', 'vault/shop', { spec: { from, to: [{ group: '', kind: 'Secret' }] } });
  const { changes, reasons } = translate([https({ name: 'tls', namespace: 'vault' })], secret('vault/tls'), grant);
  expect(reasons).toMatchObject({ Accepted: 'Accepted', ResolvedRefs: 'ResolvedRefs' });
  expect(await visit(changes)).toBe(404);
});

test.each([
  [{ name: 'absent' }, 'InvalidCertificateRef'],
  [{ name: 'garbled' }, 'InvalidCertificateRef'],
  [{ name: 'tls', kind: 'ConfigMap' }, 'InvalidCertificateRef'],
  [{ name: 'tls', namespace: 'vault' }, 'RefNotPermitted'],
])('with the reference %j it turns clients away', async (ref, reason) => {
  const secrets = [secret('shop/tls'), secret('vault/tls'), secret('shop/garbled', 'text')];
  const { changes, reasons } = translate([https(ref)], ...secrets);
  expect(reasons).toMatchObject({ Accepted: 'Accepted', ResolvedRefs: reason, Programmed: 'Invalid' });
  await expect(visit(changes)).rejects.toThrow(/TLS|SSL|ECONNRESET|socket/);
});

test('HTTP and HTTPS cannot share a port', () => {
  const plain = { name: 'http', protocol: 'HTTP', port: 0, hostname: 'other.test' };
  expect(translate([https({ name: 'tls' }), plain], secret('shop/tls')).reasons.Conflicted).toBe('ProtocolConflict');
});
