import { isIP, isIPv6 } from 'node:net';
import type { Logger } from 'pino';
import type { Publisher } from '../../controller/publish/publisher.ts';
import { Reconciler } from '../../controller/reconciler.ts';
import { FileSource } from '../../controller/sources/files.ts';
import { formatDiagnostic } from '../../controller/sources/files/diagnostic.ts';
import { IMPLICIT_GATEWAY, implicitResources } from '../../controller/sources/files/implicit.ts';
import { startDataPlaneHost } from '../../dataplane/control/host.ts';
import type { DataPlaneOptions } from '../dataplane-flags.ts';
import { LocalDataPlanes } from './local-data-planes.ts';
import { ReportPrinter } from './report-printer.ts';

export interface StandaloneOptions {
  paths: string[];
  listen: { host: string; port: number };
  controllerName: string;
  dataPlane: DataPlaneOptions;
  log: Logger;
  /** Shows the user what became of the resources. */
  print(lines: string[]): void;
  /** Shows the user what is wrong with a file. */
  warn(line: string): void;
}

/** Wires files, the reconciler and local data planes together. Resolves once the files' config is live. */
export async function startStandalone(options: StandaloneOptions): Promise<{ stop(): Promise<void> }> {
  const { paths, listen, controllerName, dataPlane, log, print, warn } = options;
  const source = new FileSource({
    paths,
    supplement: (defined) => implicitResources(defined, { controllerName, port: listen.port }),
    onDiagnostic: (diagnostic) => warn(formatDiagnostic(diagnostic)),
    onMended: (file) => warn(`${file}: the error is gone`),
  });
  const printer = new ReportPrinter((ref, field) => source.locate(ref, field));
  const first = await startDataPlaneHost({ ...dataPlane, log });
  const startAnother = (): Promise<typeof first> => startDataPlaneHost({ ...dataPlane, statusListen: undefined, log });
  const dataPlanes = new LocalDataPlanes(first, startAnother, listen.host);

  const reconciler: Reconciler = new Reconciler({
    source,
    translate: { controllerName, defaultGateway: IMPLICIT_GATEWAY, standalone: true },
    log,
    patienceMs: Infinity,
    onGatewayAdded(gateway, publisher) {
      dataPlanes.attach(gateway, publisher);
      const type = isIP(listen.host) ? 'IPAddress' : 'Hostname';
      reconciler.describeDataPlane(gateway, { addresses: [{ type, value: listen.host }] });
    },
    onGatewayRemoved: (gateway) => dataPlanes.detach(gateway),
    onReports: (reports) => print(reports.flatMap((report) => printer.linesFor(report))),
  });
  const stop = async (): Promise<void> => {
    await reconciler.stop();
    await dataPlanes.stop();
  };

  try {
    await reconciler.start();
    await reconciler.settled();
    const publishers = [...dataPlanes.publishers];
    const serving = publishers.flatMap(([gateway, publisher]) =>
      urlsOf(publisher, listen.host).map((url) => `Serving Gateway ${gateway} on ${url}`),
    );
    const refusals = publishers
      .flatMap(([, publisher]) => publisher.refusals())
      .filter(({ kind }) => kind === 'listeners');
    if (serving.length === 0) {
      throw new Error(`no listener is open: ${refusals[0]?.reason ?? 'no Gateway of Sluice has a valid one'}`);
    }
    print([`Health and metrics are on ${first.statusUrl}`, ...serving]);
  } catch (error) {
    await stop();
    throw error;
  }
  return { stop };
}

function urlsOf(publisher: Publisher, host: string): string[] {
  const refused = new Set(publisher.refusals().map(({ kind, id }) => `${kind}/${id}`));
  const urls = publisher.config.list().flatMap(({ kind, id, value }) => {
    if (kind !== 'listeners' || !value || refused.has(`${kind}/${id}`)) return [];
    return `${value.protocol.toLowerCase()}://${isIPv6(host) ? `[${host}]` : host}:${value.port}`;
  });
  return [...new Set(urls)];
}
