import { keyOf, type ResourceRef } from '../../controller/resource.ts';
import { formatDiagnostic, formatLocation, type Location } from '../../controller/sources/files/diagnostic.ts';
import {
  groupsOf,
  headingOf,
  isBad,
  isExplainedBy,
  mayGoUnserved,
  nameOfResource,
  UNSERVED,
} from '../../controller/status/summary.ts';
import { describeProblems, errorsIn } from '../../controller/translate/conditions.ts';
import type { Problem, Report } from '../../controller/translate/contract.ts';

type Locate = (ref: ResourceRef, field?: string) => Location | undefined;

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
      return wasShown
        ? [`${nameOfResource(report.ref)}: ${this.#locate(report.ref) ? 'nothing to report' : 'removed'}`]
        : [];
    }
    // The generation counts, so that an edit which leaves the conditions alone is still seen to go live.
    const generation = groupsOf(report.status)[0]?.conditions[0]?.observedGeneration;
    const fingerprint = `${generation}\n${lines.join('\n')}`;
    if (this.#shown.get(key) === fingerprint) return [];
    this.#shown.set(key, fingerprint);
    return lines;
  }

  #describe(report: Report): string[] {
    const { ref, status, problems } = report;
    const groups = groupsOf(status);
    // An Ingress is served without any condition.
    const isServed = status?.loadBalancer !== undefined;
    if (groups.length === 0 && problems.length === 0 && !isServed) return this.#describeUnclaimed(ref);
    const headings = groups.map((group) => headingOf(ref, group));
    const explanations = groups
      .flatMap(({ conditions }) => conditions.filter(isBad))
      .filter((condition) => condition.message !== '' && !isExplainedBy(problems, condition))
      .map(({ type, message }) => `${type}: ${message}`);
    return [
      ...(headings.length > 0 ? headings : [`${nameOfResource(ref)}: ${verdictOn(report)}`]),
      ...[...new Set(explanations), ...problems.map((problem) => this.#place(ref, problem))].map((line) => `  ${line}`),
    ];
  }

  #describeUnclaimed(ref: ResourceRef): string[] {
    const location = mayGoUnserved(ref) ? this.#locate(ref) : undefined;
    if (!location) return [];
    return [`${nameOfResource(ref)}: ignored`, `  ${formatLocation(location)}: ${UNSERVED}`];
  }

  #place(ref: ResourceRef, problem: Problem): string {
    const location = this.#locate(ref, problem.path);
    return location
      ? formatDiagnostic({ ...location, ...problem })
      : `${problem.severity}: ${describeProblems([problem])}`;
  }
}

/** For a resource without conditions, such as an Ingress or a Secret. */
function verdictOn({ ref, status, problems }: Report): string {
  if (status === undefined && mayGoUnserved(ref)) return 'ignored';
  if (errorsIn(problems).length > 0) return 'has errors';
  return status?.loadBalancer === undefined ? 'ignored' : 'served';
}
