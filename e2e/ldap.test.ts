import { beforeAll, expect, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { put, routeTo, startGateway } from '../test/support/gateway.ts';
import { readExample, runExample } from '../test/support/plugin-example.ts';
import { BASE_DN, basicLogin, startDirectory } from './support/ldap.ts';
import { startStandalone } from './support/standalone.ts';

const CONSUMERS = { ada: 'cn=ada', jane: 'cn=Doe\\, Jane', zoe: 'cn=Zoë', root: 'cn=root,ou=staff' };

let directory: Awaited<ReturnType<typeof startDirectory>>;

beforeAll(async () => {
  directory = await startDirectory();
});

async function setUp(config = {}) {
  const plugins = { 'ldap-auth': { ldap_uri: directory.address, base_dn: BASE_DN, ...config } };
  const { request, logs } = await startGateway([
    routeTo((await startBackend()).address, { plugins }),
    ...Object.entries(CONSUMERS).map(([id, name]) =>
      put('consumers', { id, username: id, plugins: { 'ldap-auth': { user_dn: `${name},${BASE_DN}` } } }),
    ),
  ]);
  /** The consumer that the backend is told of, or the refusal. */
  async function outcome(name: string, password?: string) {
    const { status, json } = await request('/', { headers: basicLogin(name, password) });
    return status === 200 ? json.headers['x-consumer-username'] : `${status} ${json.message}`;
  }
  return { outcome, reasons: () => logs.flatMap(({ reason }) => reason ?? []) };
}

const REFUSED = '401 Invalid user authorization';

test("ldap-auth's example does what it says", async () => {
  await runExample(readExample('ldap-auth')!, { 'ldap.example:389': directory.address });
});

test.each([
  ['a name with a comma', 'Doe, Jane', undefined, 'jane'],
  ['a name outside ASCII', 'Zoë', undefined, 'zoe'],
  ['a wrong password', 'ada', 'wrong', REFUSED],
  ['an empty password', 'ada', '', REFUSED],
  ['an unknown user', 'eve', undefined, REFUSED],
  ['a user who is no consumer', 'bob', undefined, REFUSED],
  ['a name that spells the way to another branch', 'root,ou=staff', undefined, REFUSED],
  ['a name of special characters', '#"+;<>\\= ', undefined, REFUSED],
])('%s', async (_, name, password, expected) => {
  const { outcome, reasons } = await setUp();
  expect(await outcome(name, password)).toBe(expected);
  expect(reasons()).toEqual([]);
});

test('TLS takes an unknown certificate only without tls_verify', async () => {
  const secure = { ldap_uri: directory.tlsAddress, use_tls: true };
  expect(await (await setUp(secure)).outcome('ada')).toBe('ada');
  const { outcome, reasons } = await setUp({ ...secure, tls_verify: true });
  expect(await outcome('ada')).toBe(REFUSED);
  expect(reasons()).toEqual([expect.stringMatching(/self.signed/)]);
});

test('tls_verify takes a trusted certificate for its own host alone', async () => {
  const names = ['ldap.test', 'other.test'];
  const gateway = await startStandalone({
    env: { NODE_EXTRA_CA_CERTS: directory.certificateFile },
    args: names.map((name) => `--resolve=${name}:636=${directory.tlsAddress}`),
  });
  const upstream = { nodes: { [(await startBackend()).address]: 1 } };
  await gateway.putConsumer({ username: 'ada', plugins: { 'ldap-auth': { user_dn: `cn=ada,${BASE_DN}` } } });
  const statuses = [];
  for (const name of names) {
    const plugins = { 'ldap-auth': { ldap_uri: `ldaps://${name}`, base_dn: BASE_DN, tls_verify: true } };
    await gateway.putRoute('ldap', { uri: '/', plugins, upstream });
    statuses.push((await gateway.request('/', { headers: basicLogin('ada') })).status);
  }
  expect(statuses).toEqual([200, 401]);
  await expect.poll(gateway.program.output).toContain("does not match certificate's altnames");
});

test('a directory that has stopped admits nobody, and the log says why', async () => {
  const own = await startDirectory();
  const { outcome, reasons } = await setUp({ ldap_uri: own.address });
  expect(await outcome('ada')).toBe('ada');
  await own.program.stop('SIGKILL');
  expect(await outcome('ada')).toBe(REFUSED);
  expect(reasons()).toEqual([expect.stringContaining('ECONNREFUSED')]);
});
