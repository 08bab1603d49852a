import { compareText, errorAt, errorsIn, type Subject, warningAt } from '../../dataplane/index.ts';
import { keyOf } from '../resource.ts';
import { isExplainedBy, nameOfResource, problemToJson } from '../status/summary.ts';
import type { Report } from '../translate/contract.ts';
import { conditionsOf } from './conditions.ts';
import type { ProblemView } from './views.ts';

/** A problem with the object that has it. Its line is looked up when it is shown, since an edit above moves that. */
export interface FoundProblem extends ProblemView {
  about?: Subject;
}

export interface BySeverity {
  errors: FoundProblem[];
  warnings: FoundProblem[];
}

export function bySeverity(problems: FoundProblem[]): BySeverity {
  return {
    errors: problems.filter(({ severity }) => severity === 'error'),
    warnings: problems.filter(({ severity }) => severity === 'warning'),
  };
}

/** What translation finds wrong, sorted only when it has changed. */
export class ResourceProblems {
  readonly #byResource = new Map<string, FoundProblem[]>();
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
function problemsOf({ ref, status, problems, gateways }: Report): FoundProblem[] {
  const subject = nameOfResource(ref);
  const gateway = gateways.length === 1 ? gateways[0] : undefined;
  const about = (field: string): Subject => ({ kind: 'routes', id: '', origin: { source: 'file', ...ref, field } });
  const views = problems.map((problem) => ({
    ...problemToJson(problem),
    subject,
    gateway,
    about: about(problem.path),
  }));
  const failed = conditionsOf(status).find(({ isGood }) => !isGood);
  if (failed === undefined || errorsIn(problems).length > 0 || isExplainedBy(problems, failed)) return views;
  const problemAt = failed.reason === 'Pending' ? warningAt : errorAt;
  return [
    { ...problemToJson(problemAt(failed.reason, '', failed.message)), subject, gateway, about: about('') },
    ...views,
  ];
}
