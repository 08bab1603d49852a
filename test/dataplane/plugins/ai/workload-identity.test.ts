// Runs in a process of its own, because it changes the environment and the date.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { hostAccessErrors } from '../../../../dataplane/index.ts';
import { CHAT, json, startAiProxy, startProvider } from '../../../support/ai-provider.ts';
import { skipSeconds } from '../../../support/clock.ts';
import { put, startGateway } from '../../../support/gateway.ts';

// Whatever identity this machine has must stay out of reach.
beforeEach(() => {
  for (const name of Object.keys(process.env)) if (/^(?:AWS|AZURE|GCE)_/.test(name)) vi.stubEnv(name, undefined);
});
afterEach(() => void vi.unstubAllEnvs());

const setEnvironment = (values) => Object.entries(values).forEach(([name, value]) => vi.stubEnv(name, value));
const formOf = ({ text }) => Object.fromEntries(new URLSearchParams(text));
const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();
const AWS = { provider: 'bedrock', provider_conf: { region: 'r1' }, auth: { workload_identity: 'aws' } };
const GCP = { provider: 'vertex-ai', auth: { workload_identity: 'gcp' } };

function tokenFile(content) {
  const folder = mkdtempSync(join(tmpdir(), 'sluice-identity-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'token'), `${content}\n`);
  return join(folder, 'token');
}

test("AWS: the pod's token is exchanged for keys, which are renewed with the file's new token", async () => {
  const sts = await startProvider((out) => {
    const keys = `<AccessKeyId>key${sts.calls.length}</AccessKeyId><SecretAccessKey>s</SecretAccessKey>`;
    out.end(
      `<Credentials>${keys}<SessionToken>session</SessionToken><Expiration>${inAnHour()}</Expiration></Credentials>`,
    );
  });
  const file = tokenFile('first');
  setEnvironment({ AWS_ENDPOINT_URL_STS: sts.url, AWS_ROLE_ARN: 'role', AWS_WEB_IDENTITY_TOKEN_FILE: file });
  const gateway = await startAiProxy(undefined, AWS);
  await Promise.all([gateway.post(), gateway.post()]);
  writeFileSync(file, 'second');
  skipSeconds(3400);
  await gateway.post();
  expect(sts.calls.map(formOf)).toMatchObject([
    { RoleArn: 'role', WebIdentityToken: 'first' },
    { WebIdentityToken: 'second' },
  ]);
  expect(gateway.calls.map(({ headers }) => /Credential=(\w+)/.exec(headers.authorization)[1])).toEqual([
    'key1',
    'key1',
    'key2',
  ]);
  expect(gateway.calls[0].headers['x-amz-security-token']).toBe('session');
});

test("AWS: the keys come from the node's Pod Identity agent", async () => {
  const agent = await startProvider(
    json({ AccessKeyId: 'pod', SecretAccessKey: 's', Token: 't', Expiration: inAnHour() }),
  );
  setEnvironment({
    AWS_CONTAINER_CREDENTIALS_FULL_URI: agent.url,
    AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE: tokenFile('mine'),
  });
  const gateway = await startAiProxy(undefined, AWS);
  await gateway.post();
  expect(agent.calls[0].headers.authorization).toBe('mine');
  expect(gateway.calls[0].headers.authorization).toContain('Credential=pod/');
});

test('Google: a token that is still valid outlives a failed renewal, and no longer', async () => {
  const metadata = await startProvider((out) =>
    (metadata.calls.length === 1 ? json({ access_token: 'pod', expires_in: 3600 }) : json({}, 500))(out),
  );
  setEnvironment({ GCE_METADATA_HOST: metadata.address });
  const gateway = await startAiProxy(undefined, GCP);
  const statuses = [];
  for (const seconds of [0, 3550, 100]) {
    skipSeconds(seconds);
    statuses.push((await gateway.post()).status);
  }
  expect([statuses, metadata.calls.length]).toEqual([[200, 200, 502], 3]);
  expect(metadata.calls[0].headers['metadata-flavor']).toBe('Google');
  expect(gateway.calls.map(({ headers }) => headers.authorization)).toEqual(['Bearer pod', 'Bearer pod']);
});

test("Azure: the pod's token is the client's assertion", async () => {
  const entra = await startProvider(json({ access_token: 'pod', expires_in: '3599' }));
  setEnvironment({
    AZURE_AUTHORITY_HOST: `${entra.url}/`,
    AZURE_TENANT_ID: 'tenant',
    AZURE_CLIENT_ID: 'app',
    AZURE_FEDERATED_TOKEN_FILE: tokenFile('mine'),
  });
  const gateway = await startAiProxy(undefined, { provider: 'azure-openai', auth: { workload_identity: 'azure' } });
  await gateway.post();
  expect(entra.calls[0].url).toBe('/tenant/oauth2/v2.0/token');
  expect(formOf(entra.calls[0])).toMatchObject({ client_id: 'app', client_assertion: 'mine' });
  expect(gateway.calls[0].headers.authorization).toBe('Bearer pod');
});

test('an address that the environment does not name is not guessed', async () => {
  const gateway = await startAiProxy(undefined, GCP);
  expect([(await gateway.post()).status, gateway.calls]).toEqual([502, []]);
  expect(JSON.stringify(gateway.logs)).toContain('needs GCE_METADATA_HOST');
});

test.each([
  ['ai-proxy', (instance) => instance, 'auth.workload_identity'],
  [
    'ai-proxy-multi',
    (instance) => ({ instances: [{ ...instance, name: 'a', weight: 1 }] }),
    'instances[0].auth.workload_identity',
  ],
])('%s lends the identity only to a namespace that the operator allows', async (name, configOf, field) => {
  const metadata = await startProvider(json({ access_token: 'pod' }));
  const provider = await startProvider();
  setEnvironment({ GCE_METADATA_HOST: metadata.address });
  const plugins = { [name]: configOf({ ...provider.config, ...GCP }) };
  expect(hostAccessErrors(plugins, 'shop').map(({ message }) => message)).toEqual([expect.stringContaining(field)]);

  const routeOf = (namespace) =>
    put('routes', {
      id: namespace,
      uri: `/${namespace}`,
      plugins,
      origin: { source: 'kubernetes', kind: 'HTTPRoute', namespace, name: 'r' },
    });
  const gateway = await startGateway([routeOf('shop'), routeOf('ops')], { hostAccess: ['ops'] });
  const post = async (path) => (await gateway.request(path, { method: 'POST', body: JSON.stringify(CHAT) })).status;
  expect([await post('/shop'), metadata.calls.length]).toEqual([500, 0]);
  expect([await post('/ops'), provider.calls.length]).toEqual([200, 1]);
});
