import { field } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import type { Problem } from '../contract.ts';
import { defineShape } from '../shape.ts';

export const INGRESS = 'Ingress';
export const INGRESS_GROUP = 'networking.k8s.io';

type PathType = 'Exact' | 'Prefix' | 'ImplementationSpecific';

export interface IngressPath {
  field: string;
  /** `RULE-PATH`, by index. */
  place: string;
  /** Empty for any host. */
  host: string;
  path: string;
  pathType: PathType;
  /** Unchecked, so that a path with a bad backend still takes its requests. */
  backend: unknown;
}

export interface TlsEntry {
  field: string;
  hosts: string[];
  secretName?: string;
}

/** The parts of an Ingress that can be read, and what is wrong with the others. */
export interface IngressSpec {
  /** Of every rule, also one without paths. */
  hosts: string[];
  paths: IngressPath[];
  /** Malformed, but with a `path` that can be read. They answer 500, or their requests would fall through. */
  brokenPaths: (IngressPath & { problems: Problem[] })[];
  tls: TlsEntry[];
  defaultBackend?: unknown;
  problems: Problem[];
}

const isHost = field.matching(/^((\*\.)?[\w-]+(\.[\w-]+)*)?$/, 'a host name, which may start with *.');
const anyList = field.list(field.anything());

const checkSpec = defineShape(
  field.closedObject({
    ingressClassName: field.string(),
    defaultBackend: field.anything(),
    rules: anyList,
    tls: anyList,
  }),
);
const checkRule = defineShape(
  field.closedObject({ host: isHost, http: field.closedObject({ paths: anyList }, { required: ['paths'] }) }),
);
const checkPath = defineShape(
  field.closedObject({
    path: field.matching(/^(\/|\^|$)/, 'a path that starts with /'),
    pathType: field.choice(['Exact', 'Prefix', 'ImplementationSpecific']),
    backend: field.anything(),
  }),
);
const checkTls = defineShape(field.closedObject({ hosts: field.list(isHost), secretName: field.string() }));

export function specOf(ingress: Resource): IngressSpec {
  const { rules, tls, defaultBackend } = (ingress.spec ?? {}) as Record<string, unknown>;
  const spec: IngressSpec = { hosts: [], paths: [], brokenPaths: [], tls: [], defaultBackend, problems: [] };
  spec.problems.push(...(checkSpec(ingress.spec ?? {}, 'spec').problems ?? []));

  for (const [ruleIndex, unchecked] of (Array.isArray(rules) ? rules : []).entries()) {
    const { value: rule, problems } = checkRule(unchecked, `spec.rules[${ruleIndex}]`);
    spec.problems.push(...(problems ?? []));
    if (rule === undefined) continue;
    const host = rule.host?.toLowerCase() ?? '';
    if (!spec.hosts.includes(host)) spec.hosts.push(host);
    for (const [index, entry] of (rule.http?.paths ?? []).entries()) {
      const field = `spec.rules[${ruleIndex}].http.paths[${index}]`;
      const { value, problems: malformed } = checkPath(entry, field);
      spec.problems.push(...(malformed ?? []));
      const place = `${ruleIndex}-${index}`;
      if (malformed) {
        const match = readableMatchOf(entry);
        if (match) spec.brokenPaths.push({ field, place, host, ...match, backend: undefined, problems: malformed });
        continue;
      }
      const { path, pathType = 'ImplementationSpecific', backend } = value;
      const match = path ? { path, pathType } : { path: '/', pathType: 'Prefix' as const };
      spec.paths.push({ field, place, host, ...match, backend });
    }
  }

  for (const [index, entry] of (Array.isArray(tls) ? tls : []).entries()) {
    const field = `spec.tls[${index}]`;
    const { value, problems } = checkTls(entry, field);
    if (problems) spec.problems.push(...problems);
    else spec.tls.push({ ...value, field, hosts: (value.hosts ?? []).map((host) => host.toLowerCase()) });
  }
  return spec;
}

function readableMatchOf(entry: unknown): Pick<IngressPath, 'path' | 'pathType'> | undefined {
  const { path, pathType } = (entry ?? {}) as Record<string, unknown>;
  if (typeof path !== 'string' || !path.startsWith('/')) return undefined;
  return { path, pathType: pathType === 'Exact' || pathType === 'Prefix' ? pathType : 'ImplementationSpecific' };
}
