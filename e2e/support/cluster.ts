import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { freePort } from '../../test/support/process.ts';
import { startEtcd } from './etcd.ts';
import { createKubectl } from './kubectl.ts';
import { NODE_ADDRESS } from './network.ts';
import { scratchFolder, startProgram, tool, type Program } from './programs.ts';

export type Cluster = Awaited<ReturnType<typeof startCluster>>;

/** A real etcd and kube-apiserver with RBAC, and no CRDs yet. They stop when the test file ends. */
export async function startCluster() {
  const folder = scratchFolder('cluster');
  const write = (name: string, content: string | Buffer) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const port = await freePort();
  const server = `https://${NODE_ADDRESS}:${port}`;
  const adminToken = randomUUID();
  const caFile = join(folder, 'apiserver.crt');
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const serviceAccountKey = write('service-account.key', privateKey.export({ type: 'pkcs1', format: 'pem' }));
  const kubeconfigFor = (token: string) =>
    write(
      `kubeconfig-${randomUUID()}`,
      stringify({
        apiVersion: 'v1',
        kind: 'Config',
        clusters: [{ name: 'e2e', cluster: { server, 'certificate-authority': caFile } }],
        users: [{ name: 'e2e', user: { token } }],
        contexts: [{ name: 'e2e', context: { cluster: 'e2e', user: 'e2e' } }],
        'current-context': 'e2e',
      }),
    );
  const kubeconfig = kubeconfigFor(adminToken);
  const kubectl = createKubectl(kubeconfig);

  const etcd = await startEtcd();
  const command = [
    tool('kube-apiserver'),
    `--etcd-servers=${etcd.url}`,
    `--cert-dir=${folder}`,
    `--secure-port=${port}`,
    `--advertise-address=${NODE_ADDRESS}`,
    `--token-auth-file=${write('tokens.csv', `${adminToken},admin,admin,system:masters\n`)}`,
    '--authorization-mode=RBAC',
    `--service-account-key-file=${serviceAccountKey}`,
    `--service-account-signing-key-file=${serviceAccountKey}`,
    '--service-account-issuer=https://kubernetes.default.svc',
    '--service-cluster-ip-range=10.96.0.0/16',
    '--kubelet-preferred-address-types=InternalIP',
    '--enable-admission-plugins=OwnerReferencesPermissionEnforcement',
  ];
  let apiServer: Program;
  async function startApiServer() {
    apiServer = startProgram(command);
    await apiServer.waitUntil(() => isReady(server, caFile));
  }
  async function installCrds(...source: string[]) {
    await kubectl('apply', '--server-side', ...source);
    // Discovery lists a CRD once it is established. `kubectl wait` fails outright on one whose conditions are still null.
    const names = (await kubectl('get', 'crd', '-o', 'name')).match(/[^/\n]+$/gm)!;
    await apiServer.waitUntil(async () => {
      const served = (await kubectl('api-resources', '-o', 'name')).split('\n');
      return names.every((name) => served.includes(name));
    });
  }
  await startApiServer();

  return {
    kubeconfig,
    kubeconfigFor,
    kubectl,
    port,
    caFile,
    serviceAccountKey,
    etcd,
    startApiServer,
    stopApiServer: () => apiServer.stop('SIGKILL'),
    /** Without a version, it is that of the conformance suite. */
    installGatewayApi(channel: 'standard' | 'experimental' = 'experimental', version?: 'v1.2.1' | 'v1.7.0') {
      const crds = version ? join(process.env.SLUICE_E2E_GATEWAY_API!, version) : tool('gateway-api-crds');
      return installCrds('-k', channel === 'standard' ? crds : join(crds, channel));
    },
    installCrds,
    installSluiceCrds: () => installCrds('-f', 'crds'),
  };
}

async function isReady(server: string, caFile: string) {
  const [response] = await once(get(`${server}/readyz`, { ca: readFileSync(caFile), agent: false }), 'response');
  return response.resume().statusCode === 200;
}
