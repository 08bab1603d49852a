import type { TLSSocket } from 'node:tls';
import { expect, it } from 'vitest';
import type { UpstreamTls } from '../../../dataplane/model/model.ts';
import { startBackend } from '../../support/backend.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { put, remove, routeTo, startGateway } from '../../support/gateway.ts';

const ca = await makeCertificate({ names: ['ca'], isCa: true });
const [server, alice, bob] = await Promise.all([
  makeCertificate({ names: ['api.test', '*.wild.test', 'spiffe://test/api'], issuer: ca }),
  makeCertificate({ names: ['alice'], issuer: ca }),
  makeCertificate({ names: ['bob'], issuer: ca }),
]);

async function start() {
  const backend = await startBackend({
    tls: { ...server, ca: ca.cert, requestCert: true, rejectUnauthorized: false },
    handler({ socket }, response) {
      const { servername } = socket as { servername?: string };
      response.end(`${servername} ${(socket as TLSSocket).getPeerCertificate().subject?.CN}`);
    },
  });
  const route = (id: string, tls: UpstreamTls) =>
    routeTo(backend.address, { id, uri: `/${id}`, upstream: { scheme: 'https', tls } });
  const gateway = await startGateway();
  const get = (id: string, host = 'front.test') => gateway.request(`/${id}`, { headers: { host } });
  return { backend, route, get, apply: gateway.apply };
}

const dns = (value: string) => ({ type: 'dns', value }) as const;
const uri = (value: string) => ({ type: 'uri', value }) as const;

it('verifies by authority, server name and SAN, on no connection that other settings opened', async () => {
  const { route, get, apply } = await start();
  const trusting = { ca: ca.cert, server_name: 'other.test' };
  const cases: [UpstreamTls, number][] = [
    [{}, 200],
    [{ verify: true }, 502],
    [{ ca: ca.cert }, 502],
    [{ ca: ca.cert, server_name: 'api.test' }, 200],
    [{ ca: alice.cert, server_name: 'api.test' }, 502],
    [trusting, 502],
    [{ ...trusting, subject_alt_names: [dns('no.test'), uri('spiffe://test/api')] }, 200],
    [{ ...trusting, subject_alt_names: [dns('a.wild.test')] }, 200],
    [{ ...trusting, server_name: 'api.test', subject_alt_names: [uri('spiffe://test/ap'), dns('no.test')] }, 502],
    [{ subject_alt_names: [dns('api.test')] }, 502],
  ];
  await apply(...cases.map(([tls], index) => route(String(index), tls)));
  const statuses: number[] = [];
  for (const index of cases.keys()) statuses.push((await get(String(index))).status);
  expect(statuses).toEqual(cases.map(([, status]) => status));
  expect((await get('2', 'api.test')).status).toBe(200);
  expect((await get('6')).text).toBe('other.test undefined');
});

it('shows a client certificate, and follows its ssl as that is renewed or removed', async () => {
  const { route, get, apply, backend } = await start();
  await apply(
    route('inline', { client_cert: alice.cert, client_key: alice.key }),
    route('named', { client_cert_id: 7 }),
    put('ssls', { id: '7', type: 'client', ...alice }),
  );
  expect([(await get('inline')).text, (await get('named')).text]).toEqual(['front.test alice', 'front.test alice']);
  await apply(put('ssls', { id: '7', type: 'client', ...bob }));
  expect([(await get('named')).text, (await get('named')).text]).toEqual(['front.test bob', 'front.test bob']);
  expect(backend.connections).toBe(3);
  await apply(remove('ssls', '7'));
  expect(await get('named')).toMatchObject({ status: 502, text: expect.stringContaining('client_cert_id') });
});

it.each(['tcp', 'tls', 'udp'] as const)('never dials scheme %s for an HTTP route', async (scheme) => {
  const backend = await startBackend();
  const gateway = await startGateway([routeTo(backend.address, { upstream: { scheme } })]);
  expect((await gateway.request('/')).status).toBe(500);
  expect([gateway.finished[0]!.failure, backend.connections]).toEqual([expect.stringContaining(scheme), 0]);
});
