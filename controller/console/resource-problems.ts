import { compareText, errorAt, errorsIn, warningAt } from '../../dataplane/index.ts';
import { keyOf } from '../resource.ts';
import { isExplainedBy, nameOfResource, problemToJson } from '../status/summary.ts';
import type { Report } from '../translate/contract.ts';
import { conditionsOf } from './conditions.ts';
import type { ProblemView } from './views.ts';

export interface BySeverity {
  errors: ProblemView[];
  warnings: ProblemView[];
}

export function bySeverity(problems: ProblemView[]): BySeverity {
  return {
    errors: problems.filter(({ severity }) => severity === 'error'),
    warnings: problems.filter(({ severity }) => severity === 'warning'),
  };
}

/** What translation finds wrong, sorted only when it has changed. */
export class ResourceProblems {
  readonly #byResource = new Map<string, ProblemView[]>();
  #sorted: BySeverity | undefined;

  take(report: Report): void {
    const key = keyOf(report.ref);
    const problems = problemsOf(report);
    if (problems.length > 0) this.#byResource.set(key, problems);
    else if (!this.#byResource.delete(key)) return;
    this.#sorted = undefined;
  }

  list(): BySeverity {
    if (this.#sorted !== undefined) return this.#sorted;
    const all = [...this.#byResource].sort(([left], [right]) => compareText(left, right)).flatMap(([, each]) => each);
    return (this.#sorted = bySeverity(all));
  }
}

/** A condition such as Programmed can fail with nothing in the resource to mend, and so with no Problem. */
function problemsOf({ ref, status, problems, gateways }: Report): ProblemView[] {
  const subject = nameOfResource(ref);
  const gateway = gateways.length === 1 ? gateways[0] : undefined;
  const views = problems.map((problem) => ({ ...problemToJson(problem), subject, gateway }));
  const failed = conditionsOf(status).find(({ isGood }) => !isGood);
  if (failed === undefined || errorsIn(problems).length > 0 || isExplainedBy(problems, failed)) return views;
  const problemAt = failed.reason === 'Pending' ? warningAt : errorAt;
  return [{ ...problemToJson(problemAt(failed.reason, '', failed.message)), subject, gateway }, ...views];
}
