import { MISSING_FIELD, UNKNOWN_FIELD } from '../../dataplane/index.ts';
import { describeProblems } from '../translate/conditions.ts';
import { UNCLAIMED, type Problem } from '../translate/contract.ts';

export interface Verdict {
  /** Why the object is refused, if it is. */
  refusal?: string;
  warnings: string[];
}

/** The codes of mistakes in the object itself. Any other, one added later too, only warns. */
const OWN_MISTAKES = new Set([
  'IncompatibleFilters',
  'Invalid',
  'InvalidAnnotation',
  'InvalidKind',
  'InvalidSpec',
  'UnknownPlugin',
  'UnsupportedPlugin',
  'UnsupportedValue',
  MISSING_FIELD,
  UNKNOWN_FIELD,
]);

/** Objects are applied in any order, so only what no other object could mend is a reason to refuse one. */
function isOwnError({ severity, code }: Problem): boolean {
  return severity === 'error' && OWN_MISTAKES.has(code);
}

/** An error that the stored object has too does not refuse, or nobody could change its labels or finalizers. */
export function verdictOn(problems: Problem[], stored: Problem[]): Verdict {
  const known = new Set(stored.map((problem) => describeProblems([problem])));
  const errors = problems.filter((problem) => isOwnError(problem) && !known.has(describeProblems([problem])));
  const others = problems.filter((problem) => !errors.includes(problem) && problem.code !== UNCLAIMED);
  // A warning travels in a header.
  const warnings = others.map((problem) => describeProblems([problem]).replace(/\p{Cc}+/gu, ' '));
  return errors.length > 0 ? { refusal: describeProblems(errors), warnings } : { warnings };
}
