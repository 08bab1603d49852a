import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { ApiError } from '../controller/admin/http/endpoint.ts';
import { consoleEndpoints } from '../controller/console/endpoints.ts';
import { Election, type Lead } from '../controller/leader-election.ts';
import { createControllerMetrics } from '../controller/metrics.ts';
import { removeDataPlanes } from '../controller/provision/remove-all.ts';
import { ApiClient } from '../controller/sources/kubernetes/client.ts';
import { describeFailure } from '../controller/sources/kubernetes/health-log.ts';
import { loadClusterAccess } from '../controller/sources/kubernetes/kubeconfig.ts';
import { KubernetesSource } from '../controller/sources/kubernetes/source.ts';
import { startStatusServer } from '../dataplane/control/status-server.ts';
import { loadPluginModules } from '../dataplane/runtime/modules/load.ts';
import { type AdminOptions, adminOptionsOf } from './admin-flags.ts';
import { notLeading, requireSomeKey, serveWithoutStore } from './admin/cluster-console.ts';
import { ClusterAdmin } from './admin/in-cluster.ts';
import { parseControllerFlags } from './controller-flags.ts';
import { ControllerTerm, type TermOptions, translateOptionsOf } from './controller-term.ts';
import { createLogger } from './logging.ts';
import { pushTokenOf } from './push-token.ts';
import { stopSignal } from './signals.ts';
import { startWebhook } from './webhook.ts';

const FIRST_CONTACT_TIMEOUT_MS = 10_000;

export async function run(args: string[]): Promise<number> {
  const flags = parseControllerFlags(args);
  await loadPluginModules(flags['plugin-module']);
  const token = flags.dataplane.length > 0 ? pushTokenOf(flags) : '';
  const controllerName = flags['controller-name'];
  const adminOptions = adminOptionsOf(flags);
  if (adminOptions && flags['admin-gateway'] === undefined) requireSomeKey(adminOptions);
  const log = createLogger();

  const client = new ApiClient(loadClusterAccess(flags.kubeconfig));
  log.info({ server: client.server, version: await versionOf(client), controllerName }, 'connected to the cluster');
  if (flags['remove-dataplanes']) {
    await removeDataPlanes(client, { controllerName, namespaces: flags['watch-namespace'], log });
  } else {
    await control({ flags, token, client, log }, adminOptions);
  }
  await client.close();
  return 0;
}

async function control(
  options: Omit<TermOptions, 'metrics' | 'admin'>,
  adminOptions: AdminOptions | undefined,
): Promise<void> {
  const { flags, client, log } = options;
  const election = electionOf(options);
  let current: ControllerTerm | undefined;
  const endpoints = consoleEndpoints(() => {
    if (current?.isListed && current.console) return current.console;
    if (current) throw new ApiError(503, 'the controller is still listing the cluster');
    const namespace = process.env['SLUICE_POD_NAME'] ? flags.lease?.split('/')[0] : undefined;
    throw notLeading(election?.otherLeader, adminOptions!.listen.port, namespace);
  });
  const fed = flags['admin-gateway'];
  const admin = adminOptions && fed ? await ClusterAdmin.start(adminOptions, fed, endpoints, log) : undefined;
  const adminPort = admin ?? (adminOptions && (await serveWithoutStore(adminOptions, endpoints, log)));
  const webhook = await startWebhook(options);
  const metrics = createControllerMetrics(() => current);
  const server = await startStatusServer({
    listen: flags['status-listen'],
    log,
    whyUnready() {
      const obstacle = webhook?.whyUnready();
      if (obstacle !== undefined) return obstacle;
      if (current) return current.isListed ? undefined : 'the resources have not all been listed yet';
      if (admin?.isListing) return 'the resources have not all been listed yet';
      return election?.hasSeenLease ? undefined : 'the Lease has not been read yet';
    },
    metrics: () => metrics.registry.metrics(),
  });

  const stop = new AbortController();
  void stopSignal().then((signal) => {
    log.info({ signal }, 'stopping; data planes keep their config');
    stop.abort();
  });
  const observe = (): void => {
    if (admin === undefined || election === undefined || stop.signal.aborted) return;
    const source = new KubernetesSource(client, { log, namespaces: flags['watch-namespace'] });
    admin.observe({ source, translate: translateOptionsOf(flags) });
  };
  const lead: Lead = async (term, deposed) => {
    await admin?.stopObserving();
    current = new ControllerTerm(term, { ...options, admin, metrics });
    await current.run(deposed);
    current = undefined;
    observe();
  };
  observe();
  await (election ? election.run(lead, stop.signal) : lead(0, stop.signal));
  await server.close();
  await webhook?.close();
  await adminPort?.close();
}

function electionOf({ flags, client, log }: Omit<TermOptions, 'metrics'>): Election | undefined {
  if (flags.lease === undefined) return undefined;
  const [namespace = '', name = ''] = flags.lease.split('/');
  const identity = process.env['SLUICE_POD_NAME'] || `${hostname()}_${randomUUID()}`;
  return new Election(client, { namespace, name, identity, durationMs: flags['lease-duration'], log });
}

/** A cluster that is out of reach at the start is most likely the wrong one, so that ends the command. */
async function versionOf(client: ApiClient): Promise<string> {
  try {
    const options = { silenceMs: FIRST_CONTACT_TIMEOUT_MS };
    return (await client.call<{ gitVersion: string }>('GET', '/version', options)).gitVersion;
  } catch (error) {
    throw new Error(`cannot use the Kubernetes API server at ${client.server}: ${describeFailure(error)}`, {
      cause: error,
    });
  }
}
