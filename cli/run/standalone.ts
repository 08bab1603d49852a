import { isIP } from 'node:net';
import type { Logger } from 'pino';
import { FILE_TRANSLATION } from '../../controller/check/translate-files.ts';
import { consoleEndpoints } from '../../controller/console/endpoints.ts';
import { ConsoleState } from '../../controller/console/state.ts';
import { Reconciler } from '../../controller/reconciler.ts';
import { FileSource } from '../../controller/sources/files.ts';
import { formatDiagnostic } from '../../controller/sources/files/diagnostic.ts';
import { adoptedListeners, implicitResources } from '../../controller/sources/files/implicit.ts';
import type { IngressNginxOptions } from '../../controller/translate/contract.ts';
import { startDataPlaneHost } from '../../dataplane/control/host.ts';
import { startStatusServer } from '../../dataplane/control/status-server.ts';
import type { Listener } from '../../dataplane/index.ts';
import { joinHostPort } from '../../dataplane/model/host-port.ts';
import type { AdminOptions } from '../admin-flags.ts';
import type { DataPlaneOptions } from '../dataplane-flags.ts';
import { ApisixGateway } from './apisix-gateway.ts';
import { ExtraListeners } from './extra-listeners.ts';
import { FileObjects } from './file-objects.ts';
import { type ListenerState, LocalDataPlanes } from './local-data-planes.ts';
import { PolicyWarnings } from './policy-warnings.ts';
import { ReportPrinter } from './report-printer.ts';
import { ResolveWarnings } from './resolve-warnings.ts';

const LISTEN_ADVICE = 'choose another address with --listen';

export interface StandaloneOptions {
  paths: string[];
  listen: { host: string; port: number };
  /** Further ones. */
  listeners?: Listener[];
  controllerName: string;
  exclusiveHosts?: boolean;
  disableSnippets?: boolean;
  ingressNginx?: IngressNginxOptions;
  dataPlane: DataPlaneOptions;
  admin?: AdminOptions;
  log: Logger;
  /** Shows the user what became of the resources. */
  print(lines: string[]): void;
  /** Shows the user what is wrong with a file. */
  warn(line: string): void;
}

/** Wires files, the reconciler and local data planes together. Resolves once the files' config is live. */
export async function startStandalone(options: StandaloneOptions): Promise<{ stop(): Promise<void> }> {
  const { paths, listen, controllerName, dataPlane, log, print, warn } = options;
  // Loaded only when asked for, as the store is a native module.
  const admin = options.admin && (await (await import('../admin/service.ts')).openAdminService(options.admin, log));
  const fileObjects = new FileObjects({ print, warn }, dataPlane.settings.router);
  const extraListeners = new ExtraListeners(options.listeners ?? []);
  const implicitOptions = { controllerName, port: listen.port, listeners: options.listeners };
  const policyWarnings = new PolicyWarnings(warn);
  const resolveWarnings = new ResolveWarnings(dataPlane.settings.resolve, (line) =>
    isLive ? warn(line) : firstWarnings.push(line),
  );
  const source: FileSource = new FileSource({
    paths,
    onObjects(objects) {
      fileObjects.update(objects);
      policyWarnings.setFiles(source.files!);
    },
    supplement(defined) {
      const implicit = implicitResources(defined, implicitOptions);
      extraListeners.setAdopted(adoptedListeners(implicit, implicitOptions));
      return implicit;
    },
    onDiagnostic: (diagnostic) => warn(formatDiagnostic(diagnostic)),
    onMended: (file) => warn(`${file}: the error is gone`),
  });
  const printer = new ReportPrinter((ref, field) => source.locate(ref, field));
  const { statusListen, ...hostOptions } = dataPlane;
  const dataPlanes = new LocalDataPlanes(
    () => startDataPlaneHost({ ...hostOptions, log }),
    (id) => extraListeners.addressOf(id) ?? listen.host,
  );
  let isLive = false;
  /** Held back at the start, so that a port in use is one line and not also the conditions that follow from it. */
  let firstReports: string[] = [];
  const firstWarnings: string[] = [];
  const status = await startStatusServer({
    listen: statusListen,
    log,
    whyUnready: () => (isLive ? dataPlanes.whyUnready() : 'waiting for config'),
    metrics: () => dataPlanes.metrics(),
  });

  const apisixGateway = new ApisixGateway([extraListeners, fileObjects, ...(admin ? [admin.catalogue] : [])]);
  const consoleState =
    admin && new ConsoleState({ translated: () => reconciler.translated, files: () => source.files });
  const reconciler: Reconciler = new Reconciler({
    source,
    translate: {
      controllerName,
      exclusiveHosts: options.exclusiveHosts,
      router: dataPlane.settings.router,
      disableSnippets: options.disableSnippets,
      ingressNginx: options.ingressNginx,
      ...FILE_TRANSLATION,
    },
    log,
    ackTimeoutMs: Infinity,
    otherSources: () => apisixGateway.sourceNames,
    onGatewayAdded(gateway, publisher) {
      consoleState?.add(gateway, publisher);
      resolveWarnings.follow(publisher);
      apisixGateway.add(gateway, publisher);
      dataPlanes.attach(gateway, publisher);
      const type = isIP(listen.host) ? 'IPAddress' : 'Hostname';
      reconciler.describeDataPlane(gateway, { addresses: [{ type, value: listen.host }] });
    },
    onGatewayRemoved(gateway) {
      consoleState?.remove(gateway);
      dataPlanes.detach(gateway);
      apisixGateway.remove(gateway);
    },
    onReports(reports) {
      consoleState?.submit(reports);
      policyWarnings.takeReports(reports);
      const lines = reports.flatMap((report) => printer.linesFor(report));
      if (isLive) print(lines);
      else firstReports = firstReports.concat(lines);
    },
  });
  const stop = async (): Promise<void> => {
    await admin?.close();
    await reconciler.stop();
    consoleState?.close();
    await dataPlanes.stop();
    await status.close();
  };

  try {
    await dataPlanes.start();
    await reconciler.start();
    await reconciler.settled();
    extraListeners.check();
    const listeners = await dataPlanes.listeners();
    // With no valid listener, the conditions are what says why.
    if (listeners.length === 0) print(firstReports);
    const serving = describeListeners(listeners, listen.port);
    const taken = listeners.find(({ wantedPort, refusal }) => wantedPort === listen.port && refusal !== undefined);
    if (taken !== undefined) warn(`warning: ${taken.refusal}; ${LISTEN_ADVICE}`);
    const adminLines = admin && consoleState ? await admin.listen(consoleEndpoints(() => consoleState)) : [];
    isLive = true;
    for (const line of firstWarnings) warn(line);
    resolveWarnings.reportUnused();
    print([...firstReports, `Health and metrics are on ${status.url}`, ...adminLines, ...serving]);
  } catch (error) {
    await stop();
    throw error;
  }
  return { stop };
}

function describeListeners(listeners: ListenerState[], listenPort: number): string[] {
  const open = listeners.filter(({ refusal }) => refusal === undefined);
  if (open.length === 0) {
    const [first] = listeners;
    if (first === undefined) throw new Error('no listener is open: no Gateway of Sluice has a valid one');
    const advice = first.wantedPort === listenPort ? LISTEN_ADVICE : `the port is that of Gateway ${first.gateway}`;
    throw new Error(`no listener is open: ${first.refusal}; ${advice}`);
  }
  const lines = open.map(
    ({ gateway, protocol, address, port }) =>
      `Serving Gateway ${gateway} on ${protocol.toLowerCase()}://${joinHostPort(address, port)}`,
  );
  return [...new Set(lines)];
}
