import type { HealthCounters, NodeHealth } from '../../model/health.ts';
import type { Verdict } from '../../sdk/health-policy.ts';

/** Never changed once made. */
export type Tally = Readonly<Pick<NodeHealth, 'status' | 'counter'>>;

const ZERO: HealthCounters = { success: 0, http_failure: 0, tcp_failure: 0, timeout_failure: 0 };
export const HEALTHY: Tally = { status: 'healthy', counter: ZERO };
const UNHEALTHY: Tally = { status: 'unhealthy', counter: ZERO };

export function isHealthy({ status }: Tally): boolean {
  return status === 'healthy' || status === 'mostly_healthy';
}

/** Counts evidence against the present state; any evidence for it clears the count. */
export function count(tally: Tally, { counter, threshold }: Verdict): Tally {
  const succeeded = counter === 'success';
  const total = tally.counter[counter] + 1;
  if (succeeded === isHealthy(tally) || total >= threshold) return succeeded ? HEALTHY : UNHEALTHY;
  return { status: succeeded ? 'mostly_unhealthy' : 'mostly_healthy', counter: { ...tally.counter, [counter]: total } };
}
