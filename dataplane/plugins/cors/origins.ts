import { compilePatterns } from '../../plugin-kit/access/index.ts';
import type { Config, Metadata } from './schema.ts';

/** What to answer to a request's Origin: that origin, `*`, or nothing. */
export type OriginRule = (origin: string | undefined) => string | undefined;

/** The rules that each version of the metadata holds. */
const sharedRules = new WeakMap<Metadata, ReadonlyMap<string, OriginRule>>();

export function compileAllowedOrigins(config: Config, metadata: () => Metadata | undefined): OriginRule {
  const { allow_origins: listed, allow_origins_by_regex: patterns, allow_origins_by_metadata: names } = config;
  const own = patterns === undefined ? compileList(listed) : compileMatching('allow_origins_by_regex', patterns);
  if (names === undefined) return own;
  const hasOwn = patterns !== undefined || listed !== '*';
  return (origin) => {
    const rules = rulesIn(metadata());
    for (const name of names) if (rules?.get(name)?.(origin) !== undefined) return origin;
    return hasOwn ? own(origin) : undefined;
  };
}

export function compileTimingOrigins(config: Config): OriginRule | undefined {
  const { timing_allow_origins: listed, timing_allow_origins_by_regex: patterns } = config;
  if (patterns !== undefined) return compileMatching('timing_allow_origins_by_regex', patterns);
  return listed === undefined ? undefined : compileList(listed);
}

function compileList(list: string): OriginRule {
  if (list === '*') return () => '*';
  if (list === '**') return (origin) => origin ?? '*';
  const origins = new Set(list.split(',').map((origin) => origin.trim()));
  return (origin) => (origin !== undefined && origins.has(origin) ? origin : undefined);
}

function compileMatching(name: string, patterns: string[]): OriginRule {
  const matches = compilePatterns(name, patterns);
  return (origin) => (origin !== undefined && matches(origin) ? origin : undefined);
}

function rulesIn(metadata: Metadata | undefined): ReadonlyMap<string, OriginRule> | undefined {
  if (metadata === undefined) return undefined;
  let rules = sharedRules.get(metadata);
  if (rules === undefined) {
    rules = new Map(Object.entries(metadata.allow_origins ?? {}).map(([name, list]) => [name, compileList(list)]));
    sharedRules.set(metadata, rules);
  }
  return rules;
}
