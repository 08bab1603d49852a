import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { GATEWAY_GROUP, KINDS } from '../../controller/kinds.ts';
import type { Cluster } from './cluster.ts';
import { NODE_ADDRESS } from './network.ts';

/** Under the run's own /run, so the machine's files are not touched. */
const POD_CREDENTIALS = '/run/secrets/kubernetes.io/serviceaccount';

/** Gives the controller what a pod would, with only the documented permissions. Returns the pod's environment. */
export async function mountControllerAccount({ kubectl, caFile, port }: Cluster) {
  const rules = KINDS.flatMap(({ group, plural }) => [
    { apiGroups: [group], resources: [plural], verbs: group === '' ? ['list', 'watch'] : ['get', 'list', 'watch'] },
    ...(group === '' ? [] : [{ apiGroups: [group], resources: [`${plural}/status`], verbs: ['patch'] }]),
  ]);
  rules.push({ apiGroups: [GATEWAY_GROUP], resources: ['gatewayclasses'], verbs: ['patch'] });
  await kubectl.apply({
    apiVersion: 'rbac.authorization.k8s.io/v1',
    kind: 'ClusterRole',
    metadata: { name: 'sluice' },
    rules,
  });
  await kubectl('create', 'serviceaccount', 'sluice');
  await kubectl('create', 'clusterrolebinding', 'sluice', '--clusterrole=sluice', '--serviceaccount=default:sluice');
  mkdirSync(POD_CREDENTIALS, { recursive: true });
  writeFileSync(`${POD_CREDENTIALS}/token`, await kubectl('create', 'token', 'sluice'));
  copyFileSync(caFile, `${POD_CREDENTIALS}/ca.crt`);
  return { KUBECONFIG: undefined, KUBERNETES_SERVICE_HOST: NODE_ADDRESS, KUBERNETES_SERVICE_PORT: String(port) };
}
