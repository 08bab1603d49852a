import type { AttemptOutcome } from './balancer.ts';

/** The health of one server, as its probes and the requests of every worker show it. */
export interface HealthCheck {
  /** True until the checks have shown otherwise. */
  readonly healthy: boolean;
  /** Tells the passive checks, if there are any, how a request to the server ended. */
  report(outcome: AttemptOutcome): void;
}
