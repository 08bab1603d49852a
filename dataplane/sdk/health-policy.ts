import { ConfigError } from '../model/error.ts';
import type { HealthCounters } from '../model/health.ts';
import type { HealthChecks, HealthyThreshold, UnhealthyThreshold } from '../model/model.ts';
import { readWithSchema } from '../model/schema-reader.ts';
import { healthChecksSchema } from '../model/schemas/health-checks.ts';
import type { AttemptOutcome } from './balancer.ts';

export interface Rules {
  type: 'http' | 'https' | 'tcp';
  healthy: Required<HealthyThreshold>;
  unhealthy: Required<UnhealthyThreshold>;
}

export interface ActiveRules extends Rules {
  healthy: Rules['healthy'] & { interval: number };
  unhealthy: Rules['unhealthy'] & { interval: number };
  timeout: number;
  concurrency: number;
  host?: string;
  port?: number;
  http_method: string;
  http_path: string;
  http_req_body: string;
  https_verify_certificate: boolean;
  req_headers?: string[];
}

/** `checks` with every default filled in. */
export interface Policy {
  active: ActiveRules;
  passive?: Rules;
}

/** One observation: the counter that it raises, and the count at which that decides. */
export interface Verdict {
  counter: keyof HealthCounters;
  threshold: number;
}

const HEADER_LINE = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([\t -~]*)$/;
const OWN_HEADERS = /^(?:connection|content-length|expect|keep-alive|transfer-encoding|upgrade)$/i;

/** Throws a ConfigError for checks that could not be carried out. */
export function readPolicy({ active, passive }: HealthChecks): Policy {
  const policy = readWithSchema<Policy>(healthChecksSchema, {
    active: active && { healthy: {}, unhealthy: {}, ...active },
    passive: passive && { healthy: {}, unhealthy: {}, ...passive },
  });
  const { timeout, concurrency, http_method: method, http_path: path } = policy.active;
  if (timeout <= 0) throw new ConfigError('must be above 0', 'active.timeout');
  if (concurrency < 1) throw new ConfigError('must be at least 1', 'active.concurrency');
  if (method === 'CONNECT') throw new ConfigError('cannot be CONNECT; use the type tcp', 'active.http_method');
  if (!/^\/[!-~]*$/.test(path)) throw new ConfigError('must start with / and be percent-encoded', 'active.http_path');
  headersOf(policy.active);
  return policy;
}

/** By lower-case name. Those that frame the request are the probe's own to write. */
export function headersOf({ req_headers: lines = [] }: ActiveRules): Map<string, string> {
  const headers = new Map<string, string>();
  for (const [index, line] of lines.entries()) {
    const [, name, value = ''] = HEADER_LINE.exec(line) ?? [];
    if (name === undefined) throw new ConfigError('must be "Name: value", in ASCII', `active.req_headers[${index}]`);
    if (!OWN_HEADERS.test(name)) headers.set(name.toLowerCase(), value);
  }
  return headers;
}

/** Undefined when the outcome says nothing: a status in neither list, or a threshold of 0. */
export function judge({ type, healthy, unhealthy }: Rules, outcome: AttemptOutcome): Verdict | undefined {
  if (outcome === 'cancelled') return undefined;
  if (outcome === 'timeout') return verdict('timeout_failure', unhealthy.timeouts);
  if (outcome === 'tcp-failure') return verdict('tcp_failure', unhealthy.tcp_failures);
  if (type === 'tcp' || healthy.http_statuses.includes(outcome)) return verdict('success', healthy.successes);
  return unhealthy.http_statuses.includes(outcome) ? verdict('http_failure', unhealthy.http_failures) : undefined;
}

function verdict(counter: Verdict['counter'], threshold: number): Verdict | undefined {
  return threshold === 0 ? undefined : { counter, threshold };
}
