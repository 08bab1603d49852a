import { keyOf } from '../resource.ts';
import type { Report } from '../translate/contract.ts';
import { compareText } from '../translate/engine/scope.ts';
import { conditionsOf } from './conditions.ts';
import { labelOfResource } from './labels.ts';
import type { ProblemView } from './views.ts';

/** What translation finds wrong, sorted only when it has changed. */
export class ResourceProblems {
  readonly #byResource = new Map<string, ProblemView[]>();
  #sorted: { errors: ProblemView[]; warnings: ProblemView[] } | undefined;

  take(report: Report): void {
    const key = keyOf(report.ref);
    const problems = problemsOf(report);
    if (problems.length > 0) this.#byResource.set(key, problems);
    else if (!this.#byResource.delete(key)) return;
    this.#sorted = undefined;
  }

  list(): { errors: ProblemView[]; warnings: ProblemView[] } {
    if (this.#sorted !== undefined) return this.#sorted;
    const all = [...this.#byResource].sort(([left], [right]) => compareText(left, right)).flatMap(([, each]) => each);
    return (this.#sorted = {
      errors: all.filter(({ severity }) => severity === 'error'),
      warnings: all.filter(({ severity }) => severity === 'warning'),
    });
  }
}

/** A condition such as Programmed can fail with nothing in the resource to mend, and so with no Problem. */
function problemsOf({ ref, status, problems }: Report): ProblemView[] {
  const subject = labelOfResource(ref);
  const views: ProblemView[] = problems.map(({ severity, reason, field, message }) => {
    return { severity, subject, reason, field: field || undefined, message };
  });
  const failed = conditionsOf(status).find(({ isGood }) => !isGood);
  if (failed === undefined || problems.some(({ severity }) => severity === 'error')) return views;
  const { reason, message } = failed;
  if (problems.some((problem) => message.includes(problem.message))) return views;
  return [{ severity: reason === 'Pending' ? 'warning' : 'error', subject, reason, message }, ...views];
}
