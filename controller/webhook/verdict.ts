import { KINDS } from '../kinds.ts';
import { describeProblems } from '../translate/conditions.ts';
import { UNCLAIMED, type Problem } from '../translate/contract.ts';

export interface Verdict {
  /** Why the object is refused, if it is. */
  refusal?: string;
  warnings: string[];
}

/** Any other reason, one added later too, is about a reference or a conflict and so only warns. */
const OWN_REASONS = new Set([
  'IncompatibleFilters',
  'Invalid',
  'InvalidAnnotation',
  'InvalidKind',
  'InvalidSpec',
  'UnsupportedValue',
]);

/** APISIX's kinds have one reason for everything, but a message about another object always names it. */
const NAMES_ANOTHER = new RegExp(`\\b(?:${KINDS.map(({ kind }) => kind).join('|')}) [a-z0-9]`);

/** Objects are applied in any order, so only what no other object could mend is a reason to refuse one. */
function isOwnError({ severity, reason, message }: Problem): boolean {
  return severity === 'error' && OWN_REASONS.has(reason) && !NAMES_ANOTHER.test(message);
}

/** An error that the stored object has too does not refuse, or nobody could change its labels or finalizers. */
export function verdictOn(problems: Problem[], stored: Problem[]): Verdict {
  const known = new Set(stored.map((problem) => describeProblems([problem])));
  const errors = problems.filter((problem) => isOwnError(problem) && !known.has(describeProblems([problem])));
  const others = problems.filter((problem) => !errors.includes(problem) && problem.reason !== UNCLAIMED);
  // A warning travels in a header.
  const warnings = others.map((problem) => describeProblems([problem]).replace(/\p{Cc}+/gu, ' '));
  return errors.length > 0 ? { refusal: describeProblems(errors), warnings } : { warnings };
}
