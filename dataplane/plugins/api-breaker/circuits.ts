import { ExpiringTables } from '../../plugin-kit/limits/index.ts';
import { defineSharedTask } from '../../sdk/index.ts';

const MAX_CIRCUITS = 100_000;
/** Failures are forgotten when none has come for so long since the circuit was last open. */
const MEMORY_MS = 600_000;

export interface CircuitName {
  table: string;
  key: string;
}

export interface Report extends CircuitName {
  healthy: boolean;
  failures: number;
  successes: number;
  longestBreakMs: number;
}

/** `watched` is closed, with failures on record that successes can clear. */
export type CircuitState = 'closed' | 'watched' | 'open';

interface Circuit {
  failures: number;
  successes: number;
  openUntil: number;
  expiresAt: number;
}

/** Holds only the circuits that have seen a failure. */
export class Circuits {
  readonly #circuits = new ExpiringTables<Circuit>(MAX_CIRCUITS);

  stateOf({ table, key }: CircuitName, now: number): CircuitState {
    const circuit = this.#circuits.get(table, key, now);
    if (circuit === undefined) return 'closed';
    return circuit.openUntil > now ? 'open' : 'watched';
  }

  record(report: Report, now: number): void {
    const { table, key } = report;
    let circuit = this.#circuits.get(table, key, now);
    // Requests that were under way as it opened tell nothing new, and must not lengthen the break.
    if (circuit !== undefined && circuit.openUntil > now) return;
    if (report.healthy) {
      if (circuit !== undefined && ++circuit.successes >= report.successes) circuit.expiresAt = 0;
      return;
    }
    if (circuit === undefined) {
      circuit = { failures: 0, successes: 0, openUntil: 0, expiresAt: Infinity };
      this.#circuits.set(table, key, circuit, now);
    }
    circuit.successes = 0;
    const breaks = ++circuit.failures / report.failures;
    if (Number.isInteger(breaks)) circuit.openUntil = now + Math.min(2 ** breaks * 1000, report.longestBreakMs);
    circuit.expiresAt = Math.max(now, circuit.openUntil) + MEMORY_MS;
  }
}

const circuits = new Circuits();

export const stateOf = defineSharedTask('api-breaker/state', (name: CircuitName) =>
  circuits.stateOf(name, performance.now()),
);

export const record = defineSharedTask('api-breaker/record', (report: Report) =>
  circuits.record(report, performance.now()),
);
