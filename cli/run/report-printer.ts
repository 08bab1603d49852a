import { keyOf, type ResourceRef } from '../../controller/resource.ts';
import { formatDiagnostic, formatLocation, type Location } from '../../controller/sources/files/diagnostic.ts';
import { describeProblems } from '../../controller/translate/conditions.ts';
import type { Condition, Problem, Report, Status } from '../../controller/translate/contract.ts';

type Locate = (ref: ResourceRef, field?: string) => Location | undefined;

/** Conditions for which False is the good news. */
const NEGATIVE_TYPES = new Set(['Conflicted', 'PartiallyInvalid', 'OverlappingTLSConfig']);

/** Puts reports into words, leaving out those that say nothing new. */
export class ReportPrinter {
  readonly #locate: Locate;
  readonly #shown = new Map<string, string>();

  /** `locate` answers undefined for a resource that no file defines. */
  constructor(locate: Locate) {
    this.#locate = locate;
  }

  linesFor(report: Report): string[] {
    const key = keyOf(report.ref);
    const lines = this.#describe(report);
    if (lines.length === 0) {
      const wasShown = this.#shown.delete(key);
      return wasShown ? [`${nameOf(report.ref)}: ${this.#locate(report.ref) ? 'nothing to report' : 'removed'}`] : [];
    }
    // The generation counts, so that an edit which leaves the conditions alone is still seen to go live.
    const generation = groupsOf(report.status)[0]?.conditions[0]?.observedGeneration;
    const fingerprint = `${generation}\n${lines.join('\n')}`;
    if (this.#shown.get(key) === fingerprint) return [];
    this.#shown.set(key, fingerprint);
    return lines;
  }

  #describe({ ref, status, problems }: Report): string[] {
    const groups = groupsOf(status);
    if (groups.length === 0 && problems.length === 0) return this.#describeUnclaimed(ref);
    const headings = groups.map(
      ({ scope, conditions }) => `${nameOf(ref)}${scope}: ${conditions.map(summarise).join(' ')}`,
    );
    const explanations = groups
      .flatMap(({ conditions }) => conditions.filter(isBad))
      .filter(({ message }) => message !== '' && !problems.some((problem) => message.includes(problem.message)))
      .map(({ type, message }) => `${type}: ${message}`);
    return [
      ...(headings.length > 0 ? headings : [`${nameOf(ref)}: ignored`]),
      ...[...new Set(explanations), ...problems.map((problem) => this.#place(ref, problem))].map((line) => `  ${line}`),
    ];
  }

  /** In a cluster another controller may serve it. Here nothing will, which is most often a slip of the pen. */
  #describeUnclaimed(ref: ResourceRef): string[] {
    const location = /(?:Route|^Gateway|^Ingress)$/.test(ref.kind) ? this.#locate(ref) : undefined;
    if (!location) return [];
    return [
      `${nameOf(ref)}: ignored`,
      `  ${formatLocation(location)}: it names no Gateway or class that is served here`,
    ];
  }

  #place(ref: ResourceRef, problem: Problem): string {
    const location = this.#locate(ref, problem.field);
    const { severity } = problem;
    const message = describeProblems([problem]);
    return location ? formatDiagnostic({ ...location, severity, message }) : `${severity}: ${message}`;
  }
}

function nameOf({ kind, namespace, name }: ResourceRef): string {
  return namespace === undefined ? `${kind} ${name}` : `${kind} ${namespace}/${name}`;
}

function isBad({ type, status }: Condition): boolean {
  return status !== (NEGATIVE_TYPES.has(type) ? 'False' : 'True');
}

function summarise(condition: Condition): string {
  return `${condition.type}=${condition.status}${isBad(condition) ? ` (${condition.reason})` : ''}`;
}

/** A parent is named only when there are several, and a listener only when something is wrong with it. */
function groupsOf(status: Status = {}): { scope: string; conditions: Condition[] }[] {
  const parents = [
    ...(status.parents ?? []).map(({ parentRef, conditions }) => ({ parent: parentRef, conditions })),
    ...(status.ancestors ?? []).map(({ ancestorRef, conditions }) => ({ parent: ancestorRef, conditions })),
  ];
  const listeners = (status.listeners ?? []).filter(({ conditions }) => conditions.some(isBad));
  return [
    ...(status.conditions?.length ? [{ scope: '', conditions: status.conditions }] : []),
    ...parents.map(({ parent, conditions }) => ({
      scope: parents.length > 1 ? ` on ${parentName(parent)}` : '',
      conditions,
    })),
    ...listeners.map(({ name, conditions }) => ({ scope: ` listener ${name}`, conditions })),
  ];
}

function parentName({
  namespace,
  name,
  sectionName,
}: {
  namespace?: string;
  name?: string;
  sectionName?: string;
}): string {
  return [namespace, name, sectionName].filter(Boolean).join('/');
}
