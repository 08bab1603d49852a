import type { Cluster } from '../cluster.ts';
import { runProgram, scratchFolder, startProgram, supervise, tool } from '../programs.ts';
import { NODE_NAME } from './context.ts';
import { API_SERVICE_ADDRESS } from './invocation.ts';

export async function startControllerManager({ kubeconfig, kubectl, serviceAccountKey, caFile }: Cluster) {
  const program = startProgram([
    tool('kube-controller-manager'),
    `--kubeconfig=${kubeconfig}`,
    '--leader-elect=false',
    '--secure-port=0',
    // The simulated node sends no heartbeats.
    '--controllers=*,-node-lifecycle-controller',
    `--service-account-private-key-file=${serviceAccountKey}`,
    `--root-ca-file=${caFile}`,
    // By default it makes a folder on the machine.
    `--flex-volume-plugin-dir=${scratchFolder('volume-plugins')}`,
    '--kube-api-qps=200',
    '--kube-api-burst=400',
  ]);
  await program.waitUntil(() => kubectl('get', 'serviceaccount/default', 'configmap/kube-root-ca.crt'));
}

export async function startKubeProxy({ kubeconfig }: Cluster) {
  const program = startProgram([
    tool('kube-proxy'),
    `--kubeconfig=${kubeconfig}`,
    '--proxy-mode=nftables',
    `--hostname-override=${NODE_NAME}`,
    '--cluster-cidr=10.244.0.0/16',
    '--conntrack-max-per-core=0',
    '--oom-score-adj=0',
  ]);
  // The next test file uses the same network.
  supervise({ logs: () => [], stop: () => program.exited.then(() => runProgram(['nft', 'flush', 'ruleset'])) });
  const servedAddresses = () => runProgram(['nft', 'list', 'map', 'ip', 'kube-proxy', 'service-ips']);
  await program.waitUntil(async () => (await servedAddresses()).includes(`${API_SERVICE_ADDRESS} `));
}
