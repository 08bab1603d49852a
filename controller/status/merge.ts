import { isDeepStrictEqual } from 'node:util';
import { GATEWAY_GROUP } from '../kinds.ts';
import type { Status } from '../translate/contract.ts';
import { mergeConditions, withoutConditions } from './conditions.ts';

export interface MergeInput {
  current: Status;
  /** Absent to withdraw. */
  wanted?: Status;
  /** What we last put on this object, which tells our unsigned fields from someone else's. */
  written?: Status;
  controllerName: string;
  now: string;
}

interface Reference {
  group?: string;
  kind?: string;
  namespace?: string;
  name?: string;
  sectionName?: string;
  port?: number;
}

type Entry = Pick<Required<Status>, 'conditions'> & {
  controllerName: string;
  parentRef?: Reference;
  ancestorRef?: Reference;
};

/** Lists that controllers share, each signing its entries, and the most entries that their schemas allow. */
const SHARED_LISTS = [
  { field: 'parents', refField: 'parentRef', limit: 32 },
  { field: 'ancestors', refField: 'ancestorRef', limit: 16 },
] as const;

type SharedList = (typeof SHARED_LISTS)[number];

/** The whole status that the object should have, or undefined when it has it already. */
export function mergeStatus(input: MergeInput): Status | undefined {
  const { current, wanted, written = {}, now } = input;
  const merged: Status = { ...current };
  for (const [field, value] of Object.entries(written)) {
    if (wanted || isDeepStrictEqual(current[field], value)) delete merged[field];
  }
  Object.assign(merged, wanted);

  const conditions = wanted?.conditions
    ? mergeConditions(current.conditions ?? [], wanted.conditions, now)
    : withoutConditions(current.conditions ?? [], written.conditions ?? []);
  merged.conditions = conditions.length > 0 || current.conditions?.length === 0 ? conditions : undefined;
  merged.listeners = mergeListeners(input);
  for (const list of SHARED_LISTS) Object.assign(merged, { [list.field]: mergeEntries(list, input) });

  // As the API server would store it, without undefined fields.
  const stored = JSON.parse(JSON.stringify(merged)) as Status;
  return isDeepStrictEqual(stored, current) ? undefined : stored;
}

function mergeListeners({ current, wanted, written, now }: MergeInput): Status['listeners'] {
  if (wanted) {
    return wanted.listeners?.map((listener) => {
      const stored = current.listeners?.find(({ name }) => name === listener.name);
      return { ...listener, conditions: mergeConditions(stored?.conditions ?? [], listener.conditions, now) };
    });
  }
  if (!written?.listeners) return current.listeners;
  const kept = current.listeners?.filter(({ name, conditions }) => {
    const ours = written.listeners?.find((listener) => listener.name === name);
    return !ours || withoutConditions(conditions, ours.conditions).length === conditions.length;
  });
  return kept?.length ? kept : undefined;
}

function mergeEntries({ field, refField, limit }: SharedList, input: MergeInput): Entry[] | undefined {
  const current: Entry[] | undefined = input.current[field];
  const unplaced: Entry[] = [...(input.wanted?.[field] ?? [])];
  if (!current && unplaced.length === 0) return undefined;

  const merged: Entry[] = [];
  for (const stored of current ?? []) {
    if (stored.controllerName !== input.controllerName) {
      merged.push(stored);
      continue;
    }
    const index = unplaced.findIndex((entry) => identityOf(entry[refField]) === identityOf(stored[refField]));
    if (index === -1) continue;
    const entry = unplaced.splice(index, 1)[0]!;
    merged.push({
      ...entry,
      // The API server fills in a missing group and kind; taking them out again would be a write that changes nothing.
      [refField]: { ...entry[refField], group: stored[refField]?.group, kind: stored[refField]?.kind },
      conditions: mergeConditions(stored.conditions ?? [], entry.conditions, input.now),
    });
  }
  for (const entry of unplaced.slice(0, Math.max(0, limit - merged.length))) {
    merged.push({ ...entry, conditions: mergeConditions([], entry.conditions, input.now) });
  }
  return merged;
}

function identityOf({ group = GATEWAY_GROUP, kind = 'Gateway', ...ref }: Reference = {}): string {
  return [group, kind, ref.namespace, ref.name, ref.sectionName, ref.port].join('/');
}

/** The generation that a status was computed from, if it says. */
export function observedGenerationOf(status: Status): number | undefined {
  const holders = [status, ...(status.parents ?? []), ...(status.ancestors ?? [])];
  return holders.find((holder) => holder.conditions?.length)?.conditions?.[0]?.observedGeneration;
}
