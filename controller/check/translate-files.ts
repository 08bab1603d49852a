import type { Change, Listener } from '../../dataplane/index.ts';
import type { Translated } from '../explain/explain.ts';
import { keyOf, refOf, type Resource } from '../resource.ts';
import type { FileSet } from '../sources/files/file-set.ts';
import {
  adoptedListeners,
  gatewayForApisixObjects,
  IMPLICIT_GATEWAY,
  implicitResources,
} from '../sources/files/implicit.ts';
import type { DataPlaneState, GatewayKey, Report, TranslateOptions } from '../translate/contract.ts';
import { requestedAddresses } from '../translate/gateway/addresses.ts';
import { Translator } from '../translate/translator.ts';
import { checkSchema } from './schemas.ts';

export interface FileTranslationOptions extends Pick<
  TranslateOptions,
  'controllerName' | 'requireReferenceGrants' | 'exclusiveHosts' | 'disableSnippets' | 'router' | 'ingressNginx'
> {
  /** Of the implicit Gateway's listener. */
  port: number;
  /** Further ones. When absent, one for HTTPS, as the chart's Gateway has. */
  listeners?: Listener[];
}

export interface FileTranslation {
  /** By resource key, those of the implicit resources included. */
  reports: Map<string, Report>;
  configs: Map<GatewayKey, Change[]>;
  translated: Translated;
}

/** How `run`, `check` and `explain` all translate files. */
export const FILE_TRANSLATION = { defaultGateway: IMPLICIT_GATEWAY, standalone: true, checkSchema };

/** What `sluice run` would make of the files, once each Gateway's data plane had started. */
export function translateFiles(
  files: FileSet,
  { port, listeners = [{ id: 'https', protocol: 'HTTPS', port: 443 }], ...options }: FileTranslationOptions,
): FileTranslation {
  const defined = Array.from(files.definitions.values(), ({ resource }) => resource);
  const implicitOptions = { controllerName: options.controllerName, port, listeners };
  const implicit = implicitResources(defined, implicitOptions);
  const adopted = [...adoptedListeners(implicit, implicitOptions).values()];
  const resources = new Map([...implicit, ...defined].map((resource) => [keyOf(refOf(resource)), resource]));
  const translator = new Translator({ ...options, ...FILE_TRANSLATION });
  const first = translator.update(Array.from(resources.values(), (resource) => ({ ref: refOf(resource), resource })));

  const reports = new Map(first.reports.map((report) => [keyOf(report.ref), report]));
  const accepted = first.addedGateways.filter(
    (gateway) => reports.get(`Gateway/${gateway}`)?.status?.conditions?.[0]?.status === 'True',
  );
  const states = new Map(accepted.map((gateway) => [gateway, startedState(resources.get(`Gateway/${gateway}`)!)]));
  for (const report of translator.update([], states).reports) reports.set(keyOf(report.ref), report);

  const host = gatewayForApisixObjects(first.addedGateways);
  const apisixObjects = [
    ...listeners
      .filter((each) => !adopted.includes(each))
      .map((value): Change => ({ kind: 'listeners', id: value.id, value })),
    ...Array.from(files.objects.values(), ({ change }) => change),
  ];
  const configOf = (gateway: GatewayKey): Change[] => [
    ...(first.changes.get(gateway) ?? []),
    ...(gateway === host ? apisixObjects : []),
  ];
  const configs = new Map(first.addedGateways.map((gateway) => [gateway, configOf(gateway)]));
  return { reports, configs, translated: translator };
}

/** Whether an address is granted cannot be known from files, so it is taken to be. */
function startedState(gateway: Resource): DataPlaneState {
  const addresses = requestedAddresses(gateway).map((value) => ({ type: 'IPAddress', value }) as const);
  return { addresses, programmedGeneration: 1 };
}
