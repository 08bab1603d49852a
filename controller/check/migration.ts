/** What `sluice check` tells someone who comes from ingress-nginx: what moves as it is, and what needs a hand. */
import { refOf, type Resource } from '../resource.ts';
import { nameOfResource } from '../status/summary.ts';
import { type IngressNginxOptions, UNCLAIMED } from '../translate/contract.ts';
import { NGINX_PREFIX } from '../translate/ingress/annotations/family.ts';
import { classNameOf } from '../translate/apisix/ownership.ts';
import { resolveNginxOptions } from '../translate/ingress/nginx-config/options.ts';
import type { Finding } from './finding.ts';

/** Each list of Ingresses holds `namespace/name`. */
export interface Migration {
  unchanged: string[];
  /** Served, but with a warning. */
  different: string[];
  /** With an error. */
  broken: string[];
  /** Their class is not Sluice's, so they were not checked. */
  unclaimed: string[];
  configMap?: { name: string; applied: string[]; different: string[]; broken: string[] };
  /** The values under the chart's `ingressNginx` that give a cluster what was checked here. */
  chartValues: IngressNginxOptions;
}

/** These say what the files lack, and nothing about the move. */
const BESIDE_THE_POINT = ['ServiceNotInFiles'];

function isForNginx(ingress: Resource): boolean {
  const names = Object.keys(ingress.metadata.annotations ?? {});
  return classNameOf(ingress)?.includes('nginx') === true || names.some((name) => name.startsWith(NGINX_PREFIX));
}

function verdictOn(findings: Finding[]): 'unchanged' | 'different' | 'broken' | 'unclaimed' {
  if (findings.some(({ reason }) => reason === UNCLAIMED)) return 'unclaimed';
  if (findings.some(({ severity }) => severity === 'error')) return 'broken';
  return findings.length > 0 ? 'different' : 'unchanged';
}

/** Undefined if nothing in the files is ingress-nginx's. */
export function summariseMigration(
  resources: Resource[],
  findings: Finding[],
  given?: IngressNginxOptions,
): Migration | undefined {
  const chartValues = resolveNginxOptions(given, resources);
  const ingresses = resources.filter(({ kind }) => kind === 'Ingress');
  if (chartValues.configMap === undefined && !ingresses.some(isForNginx)) return undefined;

  const byResource = new Map<string | undefined, Finding[]>();
  for (const finding of findings.filter(({ reason }) => !BESIDE_THE_POINT.includes(reason))) {
    byResource.set(finding.resource, [...(byResource.get(finding.resource) ?? []), finding]);
  }
  const findingsOf = (resource: Resource): Finding[] => byResource.get(nameOfResource(refOf(resource))) ?? [];
  const keyOf = ({ metadata }: Resource): string => `${metadata.namespace}/${metadata.name}`;

  const migration: Migration = { unchanged: [], different: [], broken: [], unclaimed: [], chartValues };
  for (const ingress of ingresses) migration[verdictOn(findingsOf(ingress))].push(keyOf(ingress));

  const configMap = resources.find((each) => each.kind === 'ConfigMap' && keyOf(each) === chartValues.configMap);
  if (configMap === undefined) return migration;
  const keys = Object.keys((configMap as { data?: object }).data ?? {});
  const keysThatAre = (verdict: string): string[] =>
    keys.filter((key) => verdictOn(findingsOf(configMap).filter(({ field }) => field === `data[${key}]`)) === verdict);
  migration.configMap = {
    name: keyOf(configMap),
    applied: keysThatAre('unchanged'),
    different: keysThatAre('different'),
    broken: keysThatAre('broken'),
  };
  return migration;
}
