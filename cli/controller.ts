import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { ApiError } from '../controller/admin/http/endpoint.ts';
import { consoleEndpoints } from '../controller/console/endpoints.ts';
import { keepViewerKey } from '../controller/console/viewer-key.ts';
import { releaseClasses } from '../controller/provision/gateway-classes.ts';
import { removeDataPlanes } from '../controller/provision/remove-all.ts';
import { ApiClient } from '../controller/sources/kubernetes/client.ts';
import { loadClusterAccess } from '../controller/sources/kubernetes/kubeconfig.ts';
import { readVersions, versionProblems } from '../controller/sources/kubernetes/versions.ts';
import { loadPluginModules } from '../dataplane/runtime/modules/load.ts';
import { type AdminOptions, adminOptionsOf } from './admin-flags.ts';
import { notLeading, requireSomeKey, serveWithoutStore } from './admin/cluster-console.ts';
import { ClusterAdmin } from './admin/in-cluster.ts';
import { type ControllerFlags, parseControllerFlags } from './controller-flags.ts';
import type { LivenessSettings } from './controller/liveness-messages.ts';
import { Liveness } from './controller/liveness.ts';
import { Replica, type ReplicaOptions } from './controller/replica.ts';
import { UsageError } from './flags.ts';
import { createLogger } from './logging.ts';
import { pushTokenOf } from './push-token.ts';
import { stopSignal } from './signals.ts';
import { startWebhook } from './webhook.ts';

const NOT_LISTED = 'the resources have not all been listed yet';

export async function run(args: string[]): Promise<number> {
  const flags = parseControllerFlags(args);
  await loadPluginModules(flags['plugin-module']);
  const token = flags.dataplane.length > 0 ? pushTokenOf(flags) : '';
  const controllerName = flags['controller-name'];
  const adminOptions = adminOptionsOf(flags);
  const keySecret = flags['viewer-key-secret'];
  if (keySecret && !adminOptions) throw new UsageError('--viewer-key-secret needs --admin-listen');
  if (adminOptions && flags['admin-gateway'] === undefined && !keySecret) requireSomeKey(adminOptions);
  const log = createLogger();

  const client = new ApiClient(loadClusterAccess(flags.kubeconfig));
  const versions = await readVersions(client);
  const { kubernetes: version, gatewayApi } = versions;
  log.info({ server: client.server, version, gatewayApi, controllerName }, 'connected to the cluster');
  if (flags['remove-dataplanes']) {
    await releaseClasses(client, flags['remove-class'], { controllerName, log });
    await removeDataPlanes(client, { controllerName, namespaces: flags['watch-namespace'], log });
  } else {
    for (const { level, message } of versionProblems(versions)) log[level](message);
    if (keySecret) adminOptions!.viewerKeys = [...adminOptions!.viewerKeys, await keepViewerKey(client, keySecret)];
    await control({ flags, token, client, gatewayApi, log }, adminOptions);
  }
  await client.close();
  return 0;
}

async function control(options: Omit<ReplicaOptions, 'admin'>, adminOptions: AdminOptions | undefined): Promise<void> {
  const { flags, log } = options;
  // The admin port opens before these exist.
  const running: { replica?: Replica; liveness?: Liveness } = {};
  const endpoints = consoleEndpoints(() => {
    if (running.replica?.term?.console) return running.replica.term.console;
    if (!running.replica?.isListed) throw new ApiError(503, 'the controller is still listing the cluster');
    const namespace = process.env['SLUICE_POD_NAME'] ? flags.lease?.split('/')[0] : undefined;
    throw notLeading(running.liveness?.lease.otherLeader, adminOptions!.listen.port, namespace);
  });
  const fed = flags['admin-gateway'];
  const admin = adminOptions && fed ? await ClusterAdmin.start(adminOptions, fed, endpoints, log) : undefined;
  const adminPort = admin ?? (adminOptions && (await serveWithoutStore(adminOptions, endpoints, log)));
  const replica = (running.replica = new Replica({ ...options, admin }));
  const webhook = await startWebhook(options, replica.source);
  const liveness: Liveness = (running.liveness = new Liveness({
    statusListen: flags['status-listen'],
    kubeconfig: flags.kubeconfig,
    lease: leaseOf(flags),
    log,
    whyUnready: () => webhook?.whyUnready() ?? (replica.isListed ? undefined : NOT_LISTED),
    metrics: () => replica.metrics.registry.metrics(),
    lead: (term, deposed) => replica.lead(term, deposed, () => liveness.lease.confirmedAt),
  }));
  void stopSignal().then((signal) => {
    log.info({ signal }, 'stopping; data planes keep their config');
    liveness.stop();
  });
  await liveness.listening;
  await Promise.race([liveness.ended, replica.start()]);
  liveness.campaign();
  await liveness.ended;
  await Promise.all([webhook?.close(), adminPort?.close()]);
  await replica.stop();
}

function leaseOf(flags: ControllerFlags): LivenessSettings['lease'] {
  if (flags.lease === undefined) return undefined;
  const [namespace = '', name = ''] = flags.lease.split('/');
  const identity = process.env['SLUICE_POD_NAME'] || `${hostname()}_${randomUUID()}`;
  return { namespace, name, identity, durationMs: flags['lease-duration'] };
}
