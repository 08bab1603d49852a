import { describe, expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { connectTls } from '../../../support/secure.ts';
import { ingress, nginx, secret, service } from './cluster.ts';
import { install, runSteps, tlsSecret, withTls } from './installation.ts';

const authority = await makeCertificate({ names: ['authority'], isCa: true });
const [ann, bob, inner] = await Promise.all(
  ['ann', 'bob', 'inner.test'].map((name) => makeCertificate({ names: [name], issuer: authority })),
);
const stranger = await makeCertificate({ names: ['ann'] });
const fallback = await makeCertificate({ names: ['default.test'] });
const authoritySecret = secret('ca', { 'ca.crt': authority.cert });

const blue = { status: 200, backend: 'blue' };
const store = (annotations, spec = withTls, paths?) => ingress('store', nginx(annotations), paths, spec);
const shownFor = async (site, servername) =>
  (await connectTls(site.ports.get(443), { servername })).getPeerCertificate().subject.CN;

describe('the default certificate', () => {
  const withDefault = (resources, keys?) =>
    install({
      keys,
      options: { defaultCertificate: 'shop/default' },
      resources: [tlsSecret('default', fallback), ...resources],
    });
  const bare = { tls: [{ hosts: ['shop.test'] }] };

  test('serves a host without a Secret, an unknown host and a client that names none', async () => {
    const site = await withDefault([store({}, bare)]);
    for (const name of ['shop.test', 'other.test', undefined]) expect(await shownFor(site, name)).toBe('default.test');
    await runSteps(site, [['https:/', {}, blue, { servername: '' }]]);
    expect(site.problems()).toEqual([]);
    await site.apply(store({}));
    expect(await shownFor(site, 'shop.test')).toBe('shop.test');
  });

  test('stands in for a missing Secret, with a warning', async () => {
    const site = await withDefault([store({}, { tls: [{ hosts: ['shop.test'], secretName: 'missing' }] })]);
    expect([await shownFor(site, 'shop.test'), site.problems()]).toMatchObject([
      'default.test',
      [{ severity: 'warning' }],
    ]);
  });

  test('with ssl-reject-handshake serves only the hosts under tls', async () => {
    const site = await withDefault([store({}, bare)], { 'ssl-reject-handshake': true });
    expect(await shownFor(site, 'shop.test')).toBe('default.test');
    await expect(shownFor(site, 'other.test')).rejects.toThrow();
  });

  test('is reported when its Secret is missing', async () => {
    const site = await install({ options: { defaultCertificate: 'shop/missing' } });
    expect(site.problems()).toMatchObject([
      { severity: 'error', message: expect.stringContaining('cannot be the default certificate') },
    ]);
  });

  test('without one, a host that nothing serves is named, until something does', async () => {
    const site = await install({ resources: [store({}, bare)] });
    expect(site.problems()).toMatchObject([
      { severity: 'error', field: 'spec.tls[0].hosts', message: expect.stringContaining('shop.test') },
    ]);
    await site.apply(ingress('other', {}, [['/other', 'green']], withTls));
    expect(site.problems()).toEqual([]);
  });
});

test('the default backend takes what no route does', async () => {
  const site = await install({
    options: { defaultBackend: 'shop/green' },
    resources: [store({}, {}, [['/a', 'blue']])],
  });
  await runSteps(site, [
    ['/a', {}, blue],
    ['/b', {}, { backend: 'green' }],
    ['/', { Host: 'other.test' }, { backend: 'green' }],
  ]);
});

const forged = { 'ssl-client-verify': 'SUCCESS', 'ssl-client-subject-dn': 'CN=root', 'ssl-client-cert': 'x' };
const told = (verify, subject, more = {}) => ({
  ...blue,
  sent: { 'ssl-client-verify': verify, 'ssl-client-subject-dn': subject, 'ssl-client-cert': null, ...more },
});
const asAnn = told('SUCCESS', 'CN=ann', { 'ssl-client-issuer-dn': 'CN=authority' });
const toHelp = { status: 302, headers: { location: 'https://help.test/' } };

test.each([
  [
    {},
    [
      [ann, asAnn],
      [{}, { status: 400 }],
      [stranger, { status: 400 }],
    ],
  ],
  [
    { 'verify-client': 'optional' },
    [
      [ann, asAnn],
      [{}, told('NONE', null)],
      [stranger, { status: 400 }],
    ],
  ],
  [{ 'verify-client': 'optional_no_ca' }, [[stranger, told(expect.stringMatching(/^FAILED/), 'CN=ann')]]],
  [{ 'verify-client': 'off' }, [[{}, blue]]],
  [
    { 'match-cn': 'CN=(ann|cat)' },
    [
      [ann, asAnn],
      [bob, { status: 403 }],
    ],
  ],
  [{ 'match-cn': 'CN=ann', 'verify-client': 'optional_no_ca' }, [[stranger, { status: 403 }]]],
  [
    { 'error-page': 'https://help.test/' },
    [
      [ann, asAnn],
      [{}, toHelp],
      [stranger, toHelp],
    ],
  ],
  [
    { 'pass-certificate-to-upstream': true },
    [[ann, { sent: { 'ssl-client-cert': expect.stringMatching(/^-----BEGIN%20CERT/) } }]],
  ],
])('auth-tls with %o, on every Ingress of the host', async (parts, clients) => {
  const annotations = Object.fromEntries(
    Object.entries({ secret: 'shop/ca', ...parts }).map(([name, value]) => [`auth-tls-${name}`, value]),
  );
  const site = await install({
    resources: [store(annotations), ingress('other', {}, [['/other', 'blue']], withTls), authoritySecret],
  });
  expect(site.problems()).toEqual([]);
  for (const path of ['https:/', 'https:/other'])
    await runSteps(
      site,
      clients.map(([pair, expected]) => [path, forged, expected, pair]),
    );
});

test('auth-tls-verify-depth bounds the chain', async () => {
  const upper = await makeCertificate({ names: ['upper'], isCa: true, issuer: authority });
  const lower = await makeCertificate({ names: ['lower'], isCa: true, issuer: upper });
  const cat = await makeCertificate({ names: ['cat'], issuer: lower });
  const chain = { key: cat.key, cert: [cat.cert, lower.cert, upper.cert].join('\n') };
  const site = await install({ resources: [store({ 'auth-tls-secret': 'ca' }), authoritySecret] });
  await runSteps(site, [['https:/', {}, { status: 400 }, chain]]);
  await site.apply(store({ 'auth-tls-secret': 'ca', 'auth-tls-verify-depth': 2 }));
  await runSteps(site, [['https:/', {}, blue, chain]]);
});

test('auth-tls is not got round by plain HTTP or another name, and fails the whole host closed', async () => {
  const open = ingress('open', {}, undefined, {
    host: 'open.test',
    tls: [{ hosts: ['open.test'], secretName: 'shop-tls' }],
  });
  const guarded = store({ 'auth-tls-secret': 'ca', 'ssl-redirect': false });
  const site = await install({
    resources: [guarded, open, ingress('other', {}, [['/other', 'blue']]), authoritySecret],
  });
  await runSteps(site, [
    ['/', {}, { status: 400 }],
    ['https:/', {}, { status: 421 }, { servername: 'open.test' }],
  ]);
  await site.apply(secret('ca', { 'ca.crt': authority.cert, 'ca.crl': 'revoked' }));
  await runSteps(
    site,
    ['https:/', 'https:/other'].map((path) => [path, {}, { status: 500 }, ann]),
  );
});

test.each([
  [{ 'proxy-ssl-secret': 'client' }, 200],
  [
    {
      'proxy-ssl-secret': 'client',
      'proxy-ssl-verify': 'on',
      'proxy-ssl-name': 'inner.test',
      'proxy-ssl-server-name': 'on',
    },
    200,
  ],
  [{ 'proxy-ssl-secret': 'client', 'proxy-ssl-verify': 'on', 'proxy-ssl-name': 'wrong.test' }, 502],
  [{ 'proxy-ssl-secret': 'wrong-ca', 'proxy-ssl-verify': 'on', 'proxy-ssl-name': 'inner.test' }, 502],
  [{}, 502],
])('a backend that wants a client certificate, with %o, gives %i', async (annotations, status) => {
  const backend = await startBackend({ tls: { ...inner, ca: authority.cert, requestCert: true } });
  const secrets = [
    tlsSecret('client', ann, { 'ca.crt': authority.cert }),
    tlsSecret('wrong-ca', ann, { 'ca.crt': stranger.cert }),
  ];
  const site = await install({
    resources: [
      store({ 'backend-protocol': 'HTTPS', ...annotations }, {}, [['/', 'inner']]),
      ...secrets,
      ...service('inner', backend.port),
    ],
  });
  expect([(await site.get()).status, site.problems()]).toEqual([status, []]);
});

test.each([
  [{ 'verify-depth': 1 }, 200],
  [{ 'verify-depth': 0 }, 502],
  [{ protocols: 'TLSv1.2', ciphers: 'ECDHE-ECDSA-AES256-GCM-SHA384' }, 200],
  [{ protocols: 'TLSv1.3' }, 502],
  [{ ciphers: 'ECDHE-RSA-AES256-GCM-SHA384' }, 502],
])('a TLS 1.2 backend under one intermediate, with proxy-ssl %o, gives %i', async (parts, status) => {
  const middle = await makeCertificate({ names: ['middle'], isCa: true, issuer: authority });
  const { cert, key } = await makeCertificate({ names: ['shop.test'], issuer: middle });
  const backend = await startBackend({ tls: { cert: `${cert}\n${middle.cert}`, key, maxVersion: 'TLSv1.2' } });
  const entries = Object.entries({ secret: 'ca', verify: 'on', ...parts }).map(([name, value]) => [
    `proxy-ssl-${name}`,
    value,
  ]);
  const annotations = { 'backend-protocol': 'HTTPS', ...Object.fromEntries(entries) };
  const site = await install({
    resources: [store(annotations, {}, [['/', 'inner']]), authoritySecret, ...service('inner', backend.port)],
  });
  expect([(await site.get()).status, site.problems()]).toEqual([status, []]);
});

describe('ssl-passthrough', () => {
  async function passing(annotations, ...resources) {
    const backend = await startBackend({ name: 'inner', tls: inner });
    const through = ingress('through', nginx({ 'ssl-passthrough': true, ...annotations }), [['/', 'inner']], {
      host: 'inner.test',
    });
    return install({ resources: [through, ...service('inner', backend.port), ...resources] });
  }

  test("shows the backend's own certificate, beside hosts that are terminated", async () => {
    const site = await passing({}, store({}));
    expect([await shownFor(site, 'inner.test'), await shownFor(site, 'shop.test'), site.problems()]).toEqual([
      'inner.test',
      'shop.test',
      [],
    ]);
    await runSteps(site, [['https:/', { Host: 'inner.test' }, { backend: 'inner', sent: { 'x-real-ip': null } }]]);
  });

  test('keeps to its list of addresses', async () => {
    await expect(shownFor(await passing({ 'whitelist-source-range': '192.0.2.0/24' }), 'inner.test')).rejects.toThrow();
  });

  test('cannot take the host of an older Ingress in another namespace', async () => {
    const older = ingress('older', {}, [], {
      host: 'inner.test',
      tls: [{ hosts: ['inner.test'], secretName: 'theirs' }],
    });
    const theirs = tlsSecret('theirs', fallback);
    for (const { metadata } of [older, theirs])
      Object.assign(metadata, { namespace: 'bank', creationTimestamp: '2020-01-01T00:00:00Z' });
    const site = await passing({}, older, theirs);
    expect([await shownFor(site, 'inner.test'), site.problems()]).toMatchObject([
      'default.test',
      [{ of: 'through', reason: 'HostConflict' }],
    ]);
  });
});
