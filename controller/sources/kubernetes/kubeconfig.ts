import { existsSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { homedir } from 'node:os';
import { join } from 'node:path';
// The package's entry would also load every generated client, none of which Sluice uses.
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';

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
  return { server: cluster.server, proxyUrl: cluster.proxyUrl, credentials: () => readCredentials(config) };
}

function readKubeConfig(file: string | undefined, env: NodeJS.ProcessEnv): KubeConfig {
  const config = new KubeConfig();
  const path = file ?? (env.KUBECONFIG || undefined);
  const inPod = path === undefined && env.KUBERNETES_SERVICE_HOST !== undefined;
  const home = join(homedir(), '.kube', 'config');
  if (path === undefined && !inPod && !existsSync(home)) {
    throw new Error('no cluster is configured: pass --kubeconfig, set KUBECONFIG, or run in a pod');
  }
  try {
    if (inPod) config.loadFromCluster();
    else if (file === undefined && path !== undefined) config.loadFromDefault();
    else config.loadFromFile(path ?? home);
  } catch (error) {
    // A YAML error goes on to quote the file, which holds credentials.
    const [cause] = (error as Error).message.split('\n');
    throw new Error(`cannot read the kubeconfig ${path ?? home}: ${cause}`);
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
