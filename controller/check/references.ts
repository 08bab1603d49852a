/** What the files refer to and do not define. */
import {
  didYouMean,
  keyOfChange,
  referencesOf,
  type Change,
  type ProblemDetails,
  type Route,
} from '../../dataplane/index.ts';
import type { Definition } from '../sources/files/content.ts';
import type { FileSet } from '../sources/files/file-set.ts';
import { definitionOf } from '../sources/files/subjects.ts';
import { errorAt, warningAt } from '../translate/conditions.ts';
import { type Finding, findingAt } from './finding.ts';

/** Each missing name is compared with every Service of its namespace, so only this many get a suggestion. */
const MAX_SUGGESTIONS = 200;

/** A Service is often applied from elsewhere, so each is one warning, where it is first used. */
export function missingServices(files: FileSet, config: readonly Change[]): Finding[] {
  const missing = new Map<string, { namespace: string; name: string }>();
  for (const { kind, id, value } of config) {
    const { kind: source, namespace = '', name = '' } = value?.origin ?? {};
    const isMissing =
      kind === 'upstreams' && source === 'Service' && !files.definitions.has(`Service/${namespace}/${name}`);
    if (isMissing) missing.set(id, { namespace, name });
  }
  const services = [...files.definitions.values()].filter(({ resource }) => resource.kind === 'Service');
  const findings = new Map<string, Finding>();
  for (const { kind, id, value } of missing.size === 0 ? [] : config) {
    const user = definitionOf(files, { kind, id, origin: value?.origin });
    if (user === undefined || (kind !== 'routes' && kind !== 'stream_routes')) continue;
    for (const reference of referencesOf(kind, value as Route)) {
      const { namespace, name } = (reference.kind === 'upstreams' ? missing.get(reference.id) : undefined) ?? {};
      if (name === undefined || findings.has(`${namespace}/${name}`)) continue;
      const hint = findings.size < MAX_SUGGESTIONS ? suggest(name, namespace!, services) : {};
      const rule = value?.origin?.field ?? '';
      const uses = fieldsNaming(name, user.resource.spec, 'spec');
      const field = uses.find((each) => each.startsWith(rule)) ?? rule;
      const message = `Service ${namespace}/${name} is not in these files`;
      findings.set(`${namespace}/${name}`, findingAt(user, warningAt('ServiceNotInFiles', field, message, hint)));
    }
  }
  return [...findings.values()];
}

function suggest(name: string, namespace: string, services: Definition[]): ProblemDetails {
  const all = services.map(({ resource }) => resource.metadata);
  const namesake = all.find((each) => each.name === name);
  if (namesake !== undefined) return { suggestion: `there is one in the namespace ${namesake.namespace}` };
  const neighbours = all.filter((each) => each.namespace === namespace).map((each) => each.name);
  return didYouMean(name, neighbours);
}

function fieldsNaming(name: string, value: unknown, field: string): string[] {
  if (value === name)
    return /(?:[bB]ackend\w*(?:\[\d+\])?(?:\.service)?\.name|\.serviceName)$/.test(field) ? [field] : [];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, child]) =>
    fieldsNaming(name, child, Array.isArray(value) ? `${field}[${key}]` : `${field}.${key}`),
  );
}

/** Among APISIX's own objects, by the key of the object that refers. */
export function missingObjects({ objects }: FileSet): Map<string, Finding[]> {
  const findings = new Map<string, Finding[]>();
  for (const [key, definition] of objects) {
    const { kind, value } = definition.change;
    const dangling = referencesOf(kind, value!).filter((target) => !objects.has(keyOfChange(target)));
    const problems = dangling.map((target) =>
      errorAt('NotFound', target.field, `${keyOfChange(target)} does not exist`),
    );
    if (problems.length > 0)
      findings.set(
        key,
        problems.map((problem) => findingAt(definition, problem)),
      );
  }
  return findings;
}
