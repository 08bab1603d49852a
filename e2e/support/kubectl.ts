import { stringify } from 'yaml';
import { runProgram, scratchFolder, tool } from './programs.ts';

export type Kubectl = ReturnType<typeof createKubectl>;

/** `kubectl('get', 'pods')` returns the real program's output, and throws when it fails. */
export function createKubectl(kubeconfig: string, namespace = 'default', cache = scratchFolder('kubectl')) {
  const run = (args: string[], input?: string) =>
    runProgram(
      [tool('kubectl'), `--kubeconfig=${kubeconfig}`, `--cache-dir=${cache}`, `--namespace=${namespace}`, ...args],
      { input },
    );
  const manifests = (documents: (string | object)[]) =>
    documents.map((document) => (typeof document === 'string' ? document : stringify(document))).join('\n---\n');

  return Object.assign((...args: string[]) => run(args), {
    /** Takes YAML text or objects. */
    apply: (...documents: (string | object)[]) => run(['apply', '-f', '-'], manifests(documents)),
    get: async (...args: string[]) => JSON.parse(await run(['get', '-o', 'json', ...args])),
    /** `what` is the value of `kubectl wait --for`. */
    wait: (what: string, ...objects: string[]) => run(['wait', '--timeout=120s', `--for=${what}`, ...objects]),
    in: (other: string) => createKubectl(kubeconfig, other, cache),
    /** Creates a namespace, and returns a kubectl that works in it. */
    async createNamespace(name: string) {
      await run(['create', 'namespace', name]);
      return createKubectl(kubeconfig, name, cache);
    },
  });
}
