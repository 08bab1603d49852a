import { runProgram, scratchFolder, tool } from './programs.ts';

export const CHART = 'charts/sluice';

export type Helm = ReturnType<typeof createHelm>;

/** `helm('list')` returns the real program's output, and throws when it fails. */
export function createHelm(kubeconfig: string, namespace: string) {
  const home = scratchFolder('helm');
  const env = { KUBECONFIG: kubeconfig, HELM_CACHE_HOME: home, HELM_CONFIG_HOME: home, HELM_DATA_HOME: home };
  return (...args: string[]) => runProgram([tool('helm'), `--namespace=${namespace}`, ...args], { env });
}
