import { groupsOf, isBad } from '../status/summary.ts';
import type { Status } from '../translate/contract.ts';
import type { ConditionView } from './views.ts';

export function conditionsOf(ofResource: Status | undefined): ConditionView[] {
  return groupsOf(ofResource).flatMap(({ scope, conditions }) =>
    conditions.map((condition) => {
      const { type, status, reason, message } = condition;
      return { scope: scope || undefined, type, status, isGood: !isBad(condition), reason, message };
    }),
  );
}
