/** What a directory does wrong. e2e/ldap.test.ts has a real one. */
import { expect, test } from 'vitest';
import { escapeNameValue, readAddress } from '../../../dataplane/plugins/ldap-auth/directory.ts';
import { startRawBackend } from '../../support/backend.ts';
import { put } from '../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';

const SUCCESS = '300c02010161070a010004000400';
const base_dn = 'dc=test';

/** The directory gives every bind the same answer, in hex; without one it stays silent. */
async function setUp(answer?: string, config = {}) {
  const directory = await startRawBackend((socket) =>
    socket.on('data', () => answer !== undefined && socket.writable && socket.end(answer, 'hex')),
  );
  const gateway = await startPluginRoute({ 'ldap-auth': { ldap_uri: directory.address, base_dn, ...config } });
  const plugins = { 'ldap-auth': { user_dn: 'cn=ada,dc=test' } };
  await gateway.apply(put('consumers', { id: 'ada', username: 'ada', plugins }));
  const logIn = (login: string) => gateway.request('/', { headers: { Authorization: `Basic ${btoa(login)}` } });
  return { ...gateway, directory, logIn };
}

test.each([
  ['Doe, Jane', 'Doe\\, Jane'],
  ['a+b="c";<d>\\', 'a\\+b=\\"c\\"\\;\\<d\\>\\\\'],
  ['#a#', '\\#a#'],
  [' a ', '\\ a\\ '],
  [' ', '\\ '],
  ['é\0\n', 'é\\00\\0a'],
])('the name %j stays one value in a DN', (name, escaped) => {
  expect(escapeNameValue(name)).toBe(escaped);
});

test.each([
  ['ldap.test', false, { host: 'ldap.test', port: 389, secure: false }],
  ['ldap.test', true, { host: 'ldap.test', port: 636, secure: true }],
  ['ldaps://[::1]:1636/', false, { host: '::1', port: 1636, secure: true }],
])('reads the address %s with use_tls %s', (ldap_uri, use_tls, address) => {
  expect(readAddress({ ldap_uri, use_tls } as never)).toEqual(address);
});

test.each([
  [{ ldap_uri: 'ldap://ldap.test/dc=test' }, /ldap_uri: must be host/],
  [{ ldap_uri: 'ldap.test:70000' }, /ldap_uri: must be host/],
  [{ ldap_uri: 'ldap://ldap.test', use_tls: true }, /ldap_uri: .*StartTLS/],
  [{ ldap_uri: 'ldap.test', uid: 'cn=a,ou' }, /uid: .*name of an attribute/],
])('refuses %j', (config, reason) => {
  expect(refusalOf('ldap-auth', { base_dn, ...config })).toMatch(reason);
});

test('an empty name or password never reaches a directory that would accept it', async () => {
  const { logIn, directory } = await setUp(SUCCESS, { hide_credentials: true });
  for (const login of ['ada:', 'ada:\n', ':secret']) expect((await logIn(login)).status).toBe(401);
  expect(directory.connections).toBe(0);
  const { headers } = (await logIn('ada:secret')).json;
  expect([headers['x-consumer-username'], headers.authorization]).toEqual(['ada', undefined]);
});

test('a last field that is cut short does not hang the gateway', async () => {
  const { logIn } = await setUp('300e02010161090a0131040004008705');
  expect((await logIn('ada:secret')).status).toBe(401);
});

test.each([
  ['is silent', undefined, { timeout: 20 }, 'no answer within 20 ms'],
  ['is silent in the handshake', undefined, { timeout: 20, use_tls: true }, 'no answer within 20 ms'],
  ['hangs up', '300c0201', {}, 'closed without an answer'],
  ['speaks HTTP', Buffer.from('HTTP/1.1 400 Bad Request\r\n\r\n').toString('hex'), {}, 'not that of an LDAP bind'],
  ['gives no result code', '30050201016100', {}, 'not that of an LDAP bind'],
  ['gives an empty result code', '300b02010161060a0004000400', {}, 'not that of an LDAP bind'],
  ['answers another operation', SUCCESS.replace('6107', '6507'), {}, 'not that of an LDAP bind'],
  ['answers too much', `3083100000${'00'.repeat(20_000)}`, {}, 'not that of an LDAP bind'],
  ['is busy', '3010020101610b0a01330400040462757379', {}, 'LDAP result 51: busy'],
])('a directory that %s admits nobody, and the log says why', async (_, answer, config, reason) => {
  const { logIn, logs, directory } = await setUp(answer, config);
  const { status, json } = await logIn('ada:secret');
  expect([status, json]).toEqual([401, { message: 'Invalid user authorization' }]);
  expect(logs).toContainEqual(expect.objectContaining({ reason: expect.stringContaining(reason) }));
  await expect.poll(() => directory.sockets.size).toBe(0);
});
