/** Where ingress-nginx's controller-wide settings are: as the flags say, and among files also as its own manifests do. */
import type { Resource } from '../../../resource.ts';
import type { IngressNginxOptions } from '../../contract.ts';
import { defineQuery, type Index, olderFirst, type Scope } from '../../engine/index.ts';

/** Files yield these only for ingress-nginx's controller, with its arguments as `spec.args`. */
export const WORKLOAD_KINDS = ['Deployment', 'DaemonSet'];

/** The options that name an object, by ingress-nginx's flag. */
const NAMING_FLAGS = {
  configmap: 'configMap',
  'tcp-services-configmap': 'tcpServices',
  'udp-services-configmap': 'udpServices',
  'default-ssl-certificate': 'defaultCertificate',
  'default-backend-service': 'defaultBackend',
} as const;

/** As its chart and its static manifests name them. */
const CONFIG_MAP_NAMES = {
  configMap: /^(?:(?:.+-)?ingress-nginx-controller|nginx-configuration)$/,
  tcpServices: /^(?:(?:.+-)?ingress-nginx-tcp|tcp-services)$/,
  udpServices: /^(?:(?:.+-)?ingress-nginx-udp|udp-services)$/,
};

const workloads: Index[] = WORKLOAD_KINDS.map((kind) => ({ kind, keysOf: () => [''] }));
const ownConfigMaps: Index = { kind: 'ConfigMap', keysOf: (configMap) => (roleOf(configMap) ? [''] : []) };

/** What a ConfigMap is to ingress-nginx, by its name and labels. */
export function roleOf({ metadata: { name, labels } }: Resource): keyof typeof CONFIG_MAP_NAMES | undefined {
  if (labels?.['app.kubernetes.io/name'] === 'ingress-nginx' && name.endsWith('-controller')) return 'configMap';
  return (Object.keys(CONFIG_MAP_NAMES) as (keyof typeof CONFIG_MAP_NAMES)[]).find((role) =>
    CONFIG_MAP_NAMES[role].test(name),
  );
}

/** The flags of ingress-nginx's controller, by name. One without a value is `true`. */
export function flagsOf({ metadata, spec }: Resource): Map<string, string> {
  const { args } = spec as { args: string[] };
  const flags = new Map<string, string>();
  for (const [index, argument] of args.entries()) {
    const [, name, joined] = /^--([\w-]+)(?:=(.*))?$/s.exec(argument) ?? [];
    const next = args[index + 1];
    const value = joined ?? (next === undefined || next.startsWith('-') ? 'true' : next);
    if (name !== undefined) flags.set(name, value.replaceAll('$(POD_NAMESPACE)', metadata.namespace ?? ''));
  }
  return flags;
}

/** The oldest of ingress-nginx's controllers among the files. */
export function findWorkload(scope: Scope): Resource | undefined {
  return workloads.flatMap((index) => scope.find(index, '')).sort(olderFirst)[0];
}

function optionsAmong(resources: Resource[]): IngressNginxOptions {
  const sorted = resources.toSorted(olderFirst);
  const found: IngressNginxOptions = {};
  const workload = sorted.find(({ kind }) => WORKLOAD_KINDS.includes(kind));
  if (workload === undefined) {
    for (const configMap of sorted.filter(({ kind }) => kind === 'ConfigMap')) {
      const role = roleOf(configMap);
      if (role !== undefined) found[role] ??= `${configMap.metadata.namespace}/${configMap.metadata.name}`;
    }
    return found;
  }
  const flags = flagsOf(workload);
  for (const [flag, option] of Object.entries(NAMING_FLAGS))
    if (flags.get(flag)?.includes('/')) found[option] = flags.get(flag);
  if (flags.get('enable-metrics') === 'true') found.metrics = true;
  return found;
}

/** What is `given`, and for the rest what ingress-nginx's manifests among `resources` say. */
export function resolveNginxOptions(
  given: IngressNginxOptions | undefined,
  resources: Resource[],
): IngressNginxOptions {
  return {
    ...optionsAmong(resources),
    ...Object.fromEntries(Object.entries(given ?? {}).filter(([, value]) => value)),
  };
}

export const nginxOptionsOf = defineQuery((scope): IngressNginxOptions => {
  const inFiles = scope.options.standalone
    ? [...workloads, ownConfigMaps].flatMap((index) => scope.find(index, ''))
    : [];
  return resolveNginxOptions(scope.options.ingressNginx, inFiles);
});
