import { createControllerMetrics } from '../controller/metrics.ts';
import { HttpPushTarget } from '../controller/publish/http-target.ts';
import type { Publisher } from '../controller/publish/publisher.ts';
import { Reconciler } from '../controller/reconciler.ts';
import { ApiClient } from '../controller/sources/kubernetes/client.ts';
import { describeFailure } from '../controller/sources/kubernetes/health-log.ts';
import { loadClusterAccess } from '../controller/sources/kubernetes/kubeconfig.ts';
import { KubernetesSource } from '../controller/sources/kubernetes/source.ts';
import { StatusWriter } from '../controller/status/writer.ts';
import type { GatewayKey } from '../controller/translate/contract.ts';
import { startStatusServer } from '../dataplane/control/status-server.ts';
import type { MetricFamily } from '../dataplane/sdk/metrics.ts';
import { describeDataPlanes, parseControllerFlags } from './controller-flags.ts';
import { createLogger } from './logging.ts';
import { pushTokenOf } from './push-token.ts';
import { stopSignal } from './signals.ts';

const FIRST_CONTACT_TIMEOUT_MS = 10_000;

export async function run(args: string[]): Promise<number> {
  const flags = parseControllerFlags(args);
  const token = flags.dataplane.length > 0 ? pushTokenOf(flags) : '';
  const controllerName = flags['controller-name'];
  const log = createLogger();

  const client = new ApiClient(loadClusterAccess(flags.kubeconfig));
  log.info({ server: client.server, version: await versionOf(client), controllerName }, 'connected to the cluster');
  const source = new KubernetesSource(client, { log, namespaces: flags['watch-namespace'] });
  const statuses = new StatusWriter(client, source, { controllerName, log });
  const publishers = new Map<GatewayKey, Publisher>();
  const reconciler = new Reconciler({
    source,
    log,
    translate: { controllerName, defaultGateway: flags['default-gateway'] },
    onReports: (reports) => statuses.submit(reports),
    onGatewayRemoved: (gateway) => publishers.delete(gateway),
    onGatewayAdded(gateway, publisher) {
      const urls = flags.dataplane.filter((given) => given.gateway === gateway).map(({ url }) => url);
      publishers.set(gateway, publisher);
      publisher.setTargets(new Map(urls.map((url) => [url.origin, new HttpPushTarget(url, token)])));
      reconciler.describeDataPlane(gateway, describeDataPlanes(gateway, urls));
    },
  });

  let listed = false;
  const metrics = createControllerMetrics({ source, statuses, publishers });
  const server = await startStatusServer({
    listen: flags['status-listen'],
    log,
    whyUnready: () => (listed ? undefined : 'the resources have not all been listed yet'),
    // prom-client declares a metric's type as a numeric enum, but gives its name.
    metrics: async () => (await metrics.getMetricsAsJSON()) as unknown as MetricFamily[],
  });

  const stopped = stopSignal();
  statuses.enable();
  await Promise.race([stopped, reconciler.start().then(() => (listed = true))]);
  if (listed) {
    log.info('every resource has been listed');
    for (const gateway of new Set(flags.dataplane.map((given) => given.gateway))) {
      if (!publishers.has(gateway))
        log.warn(`--dataplane names ${gateway}, which is not yet a Gateway of this controller`);
    }
  }

  log.info({ signal: await stopped }, 'stopping; data planes keep their config');
  await Promise.all([reconciler.stop(), statuses.disable(), server.close()]);
  await client.close();
  return 0;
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
