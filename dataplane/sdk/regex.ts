import { ConfigError } from '../model/error.ts';
import { Slot } from './exchange.ts';
import { BacktrackingEngine, widthAt } from './regex/backtracking.ts';
import { LinearEngine } from './regex/linear.ts';
import { literalEngine } from './regex/literal.ts';
import { type Engine, parseRegex } from './regex/syntax.ts';

export { RegexLimitError } from './regex/backtracking.ts';

/** The whole match, then each group; undefined for a group that took no part. */
export type Captures = readonly (string | undefined)[];
export type Replacement = (captures: Captures) => string;

/** What `$1` and its kin read in a template. A plugin that matches a regular expression puts the captures here. */
export const REGEX_CAPTURES = new Slot<Captures>();

export interface RegexOptions {
  ignoreCase?: boolean;
  multiline?: boolean;
  dotAll?: boolean;
  /** White space and `#` comments in the pattern are ignored. */
  extended?: boolean;
}

/** Matches anywhere in a text, unless the pattern is anchored. */
export interface Regex {
  /** The number of each named group. */
  readonly groupNames: ReadonlyMap<string, number>;
  test(text: string): boolean;
  exec(text: string): Captures | undefined;
  /** Replaces the first match, or all. Give it the result of `compileReplacement` to read the replacement only once. */
  replace(text: string, replacement: string | Replacement, options?: { global?: boolean }): string;
}

const MAX_PATTERN_LENGTH = 32_768;
const MAX_CACHED_PATTERNS = 512;

/** Many routes share a pattern, and each is compiled once to check it and once to serve it. */
const recent = new Map<string, Regex>();

/**
 * Compiles a user's pattern, in PCRE's syntax, to match in linear time. One with look-around, back-references or atomic
 * groups gets a step limit instead, past which matching throws a RegexLimitError.
 */
export function compileRegex(pattern: string, options: RegexOptions = {}): Regex {
  if (pattern.length > MAX_PATTERN_LENGTH) {
    throw new ConfigError(`a regular expression may have at most ${MAX_PATTERN_LENGTH} characters`);
  }
  const { ignoreCase, multiline, dotAll, extended } = options;
  const flags = (ignoreCase ? 'i' : '') + (multiline ? 'm' : '') + (dotAll ? 's' : '') + (extended ? 'x' : '');
  const key = `${flags}/${pattern}`;
  let regex = recent.get(key);
  if (regex === undefined) {
    regex = build(pattern, flags);
    if (recent.size >= MAX_CACHED_PATTERNS) recent.clear();
    recent.set(key, regex);
  }
  return regex;
}

/** Reads nginx's replacement syntax: `$1` or `${1}` for a group, `$0` or `$&` for the match, `$$` for a dollar sign. */
export function compileReplacement(text: string): Replacement {
  const parts = text.split(/(\$(?:\d+|\{\d+\}|[&$])?)/).map((part, index) => {
    if (index % 2 === 0) return part;
    if (part === '$') {
      throw new ConfigError(`in the replacement ${JSON.stringify(text)}, $ needs a group number; $$ is a dollar sign`);
    }
    return part === '$$' ? '$' : Number(part.replace(/\D/g, ''));
  });
  return (captures) => {
    let result = '';
    for (const part of parts) result += typeof part === 'string' ? part : (captures[part] ?? '');
    return result;
  };
}

function build(pattern: string, flags: string): Regex {
  try {
    const parsed = parseRegex(pattern, flags);
    const engine = parsed.backtracks
      ? new BacktrackingEngine(parsed, pattern)
      : (literalEngine(parsed.root) ?? new LinearEngine(parsed));
    return new CompiledRegex(engine, parsed.groupNames);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new ConfigError(`invalid regular expression ${JSON.stringify(pattern)}: ${error.reason}`);
  }
}

class CompiledRegex implements Regex {
  readonly groupNames: ReadonlyMap<string, number>;
  readonly #engine: Engine;

  constructor(engine: Engine, groupNames: ReadonlyMap<string, number>) {
    this.#engine = engine;
    this.groupNames = groupNames;
  }

  test(text: string): boolean {
    return this.#engine.test(text);
  }

  exec(text: string): Captures | undefined {
    const spans = this.#engine.find(text, 0);
    return spans && capturesOf(text, spans);
  }

  replace(text: string, replacement: string | Replacement, options?: { global?: boolean }): string {
    const render = typeof replacement === 'string' ? compileReplacement(replacement) : replacement;
    let result = '';
    let copied = 0;
    for (let from = 0; from <= text.length;) {
      const spans = this.#engine.find(text, from);
      if (spans === undefined) break;
      result += text.slice(copied, spans[0]) + render(capturesOf(text, spans));
      copied = spans[1]!;
      if (!options?.global) break;
      from = copied === spans[0] ? copied + widthAt(text, copied) : copied;
    }
    return result + text.slice(copied);
  }
}

function capturesOf(text: string, spans: number[]): Captures {
  const captures: (string | undefined)[] = [];
  for (let index = 0; index < spans.length; index += 2) {
    captures.push(spans[index] === -1 ? undefined : text.slice(spans[index], spans[index + 1]));
  }
  return captures;
}
