/** For a check that runs after a kind's translator, and has something to add to the status that it returned. */
import type { Condition, Status } from '../contract.ts';

export function amendAccepted(status: Status | undefined, amend: (accepted: Condition) => Condition): void {
  if (status === undefined) return;
  for (const holder of [status, ...(status.parents ?? []), ...(status.ancestors ?? [])]) {
    if (holder.conditions === undefined) continue;
    holder.conditions = holder.conditions.map((each) =>
      each.type === 'Accepted' && each.status === 'True' ? amend(each) : each,
    );
  }
}

export function addToAccepted(status: Status | undefined, warning: string): void {
  amendAccepted(status, (accepted) => ({ ...accepted, message: `${accepted.message}; ${warning}` }));
}
