/** Who may reach the data plane's environment, files and secret managers. */
import { ConfigError } from './error.ts';
import type { Origin } from './model.ts';
import { joinField } from './schema-walk.ts';

/** The operator writes files and holds the Admin API's key; a Kubernetes namespace needs to be in `allowed`. */
export function mayAccessHost(origin: Origin | undefined, allowed: readonly string[]): boolean {
  return origin?.source !== 'kubernetes' || allowed.includes('*') || allowed.includes(origin.namespace ?? '*');
}

/** Throws a ConfigError if there are `fields` that reach the host, and config from `origin` may not. */
export function checkHostAccess([field]: string[], origin: Origin | undefined, allowed: readonly string[]): void {
  if (field !== undefined && !mayAccessHost(origin, allowed)) throw hostAccessError(field, origin?.namespace);
}

export function hostAccessError(field: string, namespace = '*'): ConfigError {
  const remedy = `the operator can allow it with --allow-host-access ${namespace}`;
  return new ConfigError(`reaches the gateway's own files, environment or secrets; ${remedy}`, field);
}

/** Those of `patterns`, a plugin's `hostFields`, that `config` sets. */
export function fieldsSetIn(config: unknown, patterns: readonly string[] = []): string[] {
  return patterns.flatMap((pattern) => fieldsAt(config, pattern.split('.'), ''));
}

function fieldsAt(value: unknown, [step, ...rest]: string[], field: string): string[] {
  if (step === undefined) return value === undefined ? [] : [field];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value)
    .filter(([key]) => step === '*' || key === step)
    .flatMap(([key, item]) => fieldsAt(item, rest, joinField(field, Array.isArray(value) ? Number(key) : key)));
}
