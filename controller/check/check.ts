import { keyOfChange, type Change, type Refusal } from '../../dataplane/index.ts';
import { refOf, type ResourceRef } from '../resource.ts';
import { pathWarnings } from '../sources/files/apisix/path-warnings.ts';
import { locate } from '../sources/files/content.ts';
import type { FileSet } from '../sources/files/file-set.ts';
import { placeOf } from '../sources/files/subjects.ts';
import { groupsOf, isBad, isExplainedBy, mayGoUnserved, UNSERVED, type ConditionGroup } from '../status/summary.ts';
import { errorAt, errorsIn, warningAt } from '../translate/conditions.ts';
import { type Problem, type Report, UNCLAIMED } from '../translate/contract.ts';
import { findingAt, findingOf, type Finding } from './finding.ts';
import { type Migration, summariseMigration } from './migration.ts';
import { missingObjects, missingServices } from './references.ts';
import { describeShadows, type Shadowed } from './shadowed.ts';
import { type FileTranslationOptions, translateFiles } from './translate-files.ts';
import { unreadPolicies } from './unread-policies.ts';

export interface CheckOptions extends FileTranslationOptions {
  /** Compiles one Gateway's config as its data plane would. */
  inspect(config: Change[]): Promise<{ refusals: Refusal[]; shadows: Shadowed[] }>;
}

export interface CheckedResource extends ResourceRef {
  file: string;
  /** Empty for a kind that has no status, and for a resource that is not served. */
  status: ConditionGroup[];
}

export interface CheckResult {
  resources: CheckedResource[];
  /** How many of APISIX's own objects there are. */
  objects: number;
  /** By file and line. */
  problems: Finding[];
  errors: number;
  warnings: number;
  /** Present if the files are ingress-nginx's. */
  ingressNginx?: Migration;
}

/** All that can be known to be wrong with the files, with no cluster. */
export async function checkFiles(files: FileSet, { inspect, ...options }: CheckOptions): Promise<CheckResult> {
  const { reports, configs } = translateFiles(files, options);
  const definitions = [...files.definitions.values()];
  const dangling = missingObjects(files);
  const batches: Finding[][] = [
    files.diagnostics.map(findingOf),
    pathWarnings(files.objects.values(), options.router).map(findingOf),
    unreadPolicies(files, (key) => reports.get(key)?.status !== undefined).map(findingOf),
    ...dangling.values(),
    ...definitions.map((each) => problemsOf(reports.get(each.key)!).map((problem) => findingAt(each, problem))),
    problemsOfImplicitClass(files, reports),
    missingServices(files, [...configs.values()].flat()),
  ];
  for (const [gateway, config] of configs) {
    const { refusals, shadows } = await inspect(config);
    const isExplained = (refusal: Refusal, place: ReturnType<typeof placeOf>): boolean =>
      dangling.has(keyOfChange(refusal)) ||
      (place !== undefined && 'key' in place && errorsIn(reports.get(place.key)?.problems ?? []).length > 0);
    batches.push(
      describeRefusals(files, config, refusals, isExplained),
      describeShadows(files, config, shadows, configs.size > 1 ? ` on Gateway ${gateway}` : ''),
    );
  }

  const distinct = new Map(batches.flat().map((finding) => [JSON.stringify(finding), finding]));
  const problems = [...distinct.values()].sort((a, b) => a.file.localeCompare(b.file) || (a.line ?? 0) - (b.line ?? 0));
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const resources = definitions.map(({ key, resource, file }) => {
    return { ...refOf(resource), file, status: groupsOf(reports.get(key)?.status) };
  });
  const ingressNginx = summariseMigration(
    definitions.map(({ resource }) => resource),
    problems,
    options.ingressNginx,
  );
  return {
    resources,
    objects: files.objects.size,
    problems,
    errors,
    warnings: problems.length - errors,
    ...(ingressNginx && { ingressNginx }),
  };
}

/** What is wrong with an object that a flag names is reported on each IngressClass, and the files may define none. */
function problemsOfImplicitClass({ definitions }: FileSet, reports: Map<string, Report>): Finding[] {
  const classes = [...reports].filter(([, { ref }]) => ref.kind === 'IngressClass');
  const problemsWhere = (isDefined: boolean): Problem[] =>
    classes.filter(([key]) => definitions.has(key) === isDefined).flatMap(([, { problems }]) => problems);
  const shown = new Set(problemsWhere(true).map(({ message }) => message));
  return problemsWhere(false)
    .filter(({ path, message }) => path === '' && !shown.has(message))
    .map((problem) => findingOf({ file: '(flags)', ...problem }));
}

function problemsOf(report: Report): Problem[] {
  const { problems } = report;
  if (report.status === undefined && problems.length === 0 && mayGoUnserved(report.ref)) {
    return [warningAt(UNCLAIMED, '', UNSERVED)];
  }
  if (errorsIn(problems).length > 0) return problems;
  const refusals = groupsOf(report.status)
    .flatMap(({ conditions }) => conditions)
    .filter((condition) => condition.type === 'Accepted' && isBad(condition))
    .filter((condition) => !isExplainedBy(problems, condition));
  return [...problems, ...refusals.map(({ reason, message }) => errorAt(reason, '', message))];
}

function describeRefusals(
  files: FileSet,
  config: Change[],
  refusals: Refusal[],
  isExplained: (refusal: Refusal, place: ReturnType<typeof placeOf>) => boolean,
): Finding[] {
  const values = new Map(refusals.length === 0 ? [] : config.map((change) => [keyOfChange(change), change.value]));
  return refusals.flatMap((refusal) => {
    const value = values.get(keyOfChange(refusal));
    const place = placeOf(files, { ...refusal, origin: value?.origin });
    // A fault that the config declares was reported by whatever declared it.
    if (place === undefined || isExplained(refusal, place) || (value !== undefined && 'fault' in value)) return [];
    const finding = findingAt(place, errorAt('Refused', value?.origin?.field ?? '', refusal.reason));
    // The path is within the config object, which only APISIX's own formats spell out.
    return 'change' in place ? { ...finding, ...locate(place, refusal.path) } : finding;
  });
}
