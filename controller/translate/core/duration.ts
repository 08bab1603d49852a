import { field } from '../../../dataplane/index.ts';

const SECONDS_IN: Record<string, number> = { h: 3600, m: 60, s: 1, ms: 1e-3, us: 1e-6, µs: 1e-6, ns: 1e-9 };
const PART = /(\d+(?:\.\d+)?)(h|ms|m|s|us|µs|ns)/g;

export const isDuration = field.matching(new RegExp(`^(0|(${PART.source})+)$`), 'a duration such as 30s or 1m30s');

/** Reads text that has passed `isDuration`. */
export function secondsOf(duration: string): number {
  let seconds = 0;
  for (const [, amount, unit] of duration.matchAll(PART)) seconds += Number(amount) * SECONDS_IN[unit!]!;
  return Number(seconds.toFixed(9));
}
