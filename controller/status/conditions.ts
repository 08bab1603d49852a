import type { Condition } from '../translate/contract.ts';

export interface StoredCondition extends Condition {
  lastTransitionTime?: string;
}

/** The API server refuses a whole status over one longer message. */
const LONGEST_MESSAGE_BYTES = 32_768;

/** Types that only an object's own controller sets, so one that we no longer report is stale, whoever wrote it. */
const CONTROLLER_TYPES = new Set([
  'Accepted',
  'Available',
  'Conflicted',
  'InsecureFrontendValidationMode',
  'OverlappingTLSConfig',
  'PartiallyInvalid',
  'Programmed',
  'ResolvedRefs',
  'SupportedVersion',
]);

/** Puts `wanted` into `current`. Others' conditions, the order, and the time of an unchanged status are kept. */
export function mergeConditions(current: StoredCondition[], wanted: Condition[], now: string): StoredCondition[] {
  const unplaced = new Map(wanted.map((condition) => [condition.type, condition]));
  const merged: StoredCondition[] = [];
  for (const stored of current) {
    const condition = unplaced.get(stored.type);
    unplaced.delete(stored.type);
    if (condition)
      merged.push(stamp(condition, (condition.status === stored.status && stored.lastTransitionTime) || now));
    else if (!CONTROLLER_TYPES.has(stored.type)) merged.push(stored);
  }
  return [...merged, ...[...unplaced.values()].map((condition) => stamp(condition, now))];
}

/** Removes the conditions that still read as we wrote them. One that differs belongs to the object's new controller. */
export function withoutConditions(current: StoredCondition[], written: Condition[]): StoredCondition[] {
  return current.filter((stored) => !written.some((condition) => readsAs(stored, condition)));
}

function readsAs(stored: StoredCondition, condition: Condition): boolean {
  return (
    stored.type === condition.type &&
    stored.status === condition.status &&
    stored.reason === condition.reason &&
    stored.message === shorten(condition.message) &&
    stored.observedGeneration === condition.observedGeneration
  );
}

function stamp(condition: Condition, lastTransitionTime: string): StoredCondition {
  return { ...condition, message: shorten(condition.message), lastTransitionTime };
}

function shorten(message: string): string {
  if (Buffer.byteLength(message) <= LONGEST_MESSAGE_BYTES) return message;
  const { read } = new TextEncoder().encodeInto(message, new Uint8Array(LONGEST_MESSAGE_BYTES - 3));
  return `${message.slice(0, read)}...`;
}
