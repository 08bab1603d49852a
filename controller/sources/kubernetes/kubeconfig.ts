import { existsSync, readFileSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
// The package's entry would also load every generated client, none of which Sluice uses.
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import { load } from 'js-yaml';

type User = KubeConfig['users'][number] & { impersonates?: string };

interface UserFields {
  tokenFile?: string;
  as?: string;
}

export interface Credentials {
  authorization?: string;
  tls: Pick<RequestOptions, 'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized'>;
}

export interface ClusterAccess {
  server: string;
  proxyUrl?: string;
  /** The credentials as they are now: token files and exec plugins rotate theirs. */
  credentials(): Promise<Credentials>;
}

/** Reads `file`; without one, KUBECONFIG, then the pod's service account, then ~/.kube/config. */
export function loadClusterAccess(file?: string, env: NodeJS.ProcessEnv = process.env): ClusterAccess {
  const config = readKubeConfig(file, env);
  const cluster = config.getCurrentCluster();
  if (!cluster) throw new Error('the kubeconfig has no current context that names a cluster');
  if (!URL.canParse(cluster.server)) throw new Error(`the kubeconfig's server "${cluster.server}" is not a URL`);
  if (cluster.proxyUrl !== undefined && !/^https?:/.test(cluster.proxyUrl)) {
    throw new Error("the kubeconfig's proxy-url must be an http or https URL");
  }
  if ((config.getCurrentUser() as User | null)?.impersonates) {
    throw new Error(`the kubeconfig's user impersonates another ("as"), which is not supported`);
  }
  return { server: cluster.server, proxyUrl: cluster.proxyUrl, credentials: () => readCredentials(config) };
}

function readKubeConfig(file: string | undefined, env: NodeJS.ProcessEnv): KubeConfig {
  const config = new KubeConfig();
  const paths = file === undefined ? (env.KUBECONFIG ?? '').split(delimiter).filter(Boolean) : [file];
  if (paths.length === 0 && env.KUBERNETES_SERVICE_HOST !== undefined) {
    config.loadFromCluster();
    return config;
  }
  if (paths.length === 0) {
    paths.push(join(homedir(), '.kube', 'config'));
    if (!existsSync(paths[0]!))
      throw new Error('no cluster is configured: pass --kubeconfig, set KUBECONFIG, or run in a pod');
  }
  // As in kubectl, the first file to define a name wins.
  const files = paths.map(readFile);
  config.loadFromOptions({
    clusters: files.flatMap(({ clusters }) => clusters),
    users: files.flatMap(({ users }) => users),
    contexts: files.flatMap(({ contexts }) => contexts),
    currentContext: files.find(({ currentContext }) => currentContext)?.currentContext,
  });
  return config;
}

function readFile(path: string): KubeConfig {
  const config = new KubeConfig();
  try {
    config.loadFromFile(path);
    // The library passes over these two fields, and would call the cluster as someone else than kubectl does.
    const { users } = load(readFileSync(path, 'utf8')) as { users?: { name: string; user?: UserFields }[] };
    config.users = config.users.map((known): User => {
      const { tokenFile, as } = users?.find(({ name }) => name === known.name)?.user ?? {};
      if (tokenFile === undefined) return { ...known, impersonates: as };
      const authProvider = { name: 'tokenFile', config: { tokenFile: resolve(dirname(path), tokenFile) } };
      return { ...known, impersonates: as, token: undefined, authProvider };
    });
  } catch (error) {
    // A YAML error goes on to quote the file, which holds credentials.
    const [cause] = (error as Error).message.split('\n');
    throw new Error(`cannot read the kubeconfig ${path}: ${cause}`);
  }
  return config;
}

async function readCredentials(config: KubeConfig): Promise<Credentials> {
  const headers: Record<string, string> = {};
  const options: RequestOptions = { headers };
  await config.applyToHTTPSOptions(options);
  const { ca, cert, key, servername, rejectUnauthorized, auth } = options;
  const basic = auth ? `Basic ${Buffer.from(auth).toString('base64')}` : undefined;
  return {
    authorization: headers.Authorization?.trim() ?? basic,
    tls: { ca, cert, key, servername, rejectUnauthorized },
  };
}
