import { ConfigError } from '../model/error.ts';
import { Slot } from './exchange.ts';
import { BacktrackingEngine, RegexLimitError, STEPS_PER_CHARACTER, widthAt } from './regex/backtracking.ts';
import { LinearEngine } from './regex/linear.ts';
import { literalEngine } from './regex/literal.ts';
import { nativeEngine } from './regex/native.ts';
import { sizeOf } from './regex/size.ts';
import { type Engine, type ParsedRegex, parseRegex } from './regex/syntax.ts';
import { needsTimeLimit, withinTimeLimit } from './regex/time-limit.ts';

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
  /** Where the first match, and then each group, starts and ends; -1 for a group that took no part. */
  spans(text: string): readonly number[] | undefined;
  /** Replaces the first match, or all. Give it the result of `compileReplacement` to read the replacement only once. */
  replace(text: string, replacement: string | Replacement, options?: { global?: boolean }): string;
}

const MAX_PATTERN_LENGTH = 32_768;
/** What counted repeats may add to a pattern, in characters and classes. */
const MAX_EXPANSION = 5000;
/** What replacements may add to a text. */
const MAX_GROWTH = 16 * 1024 * 1024;
const MAX_CACHED_PATTERNS = 512;

/** Many routes share a pattern, and each is compiled once to check it and once to serve it. */
const recent = new Map<string, Regex>();

/**
 * Compiles a user's pattern, in PCRE's syntax, to match in linear time. One with look-around, back-references or atomic
 * groups gets a step limit instead. Past that, or past the time that matching may take, it throws a RegexLimitError.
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
    const size = sizeOf(parsed.root);
    if (size > pattern.length + MAX_EXPANSION) {
      throw new ConfigError(`it is too large once its repeats are expanded: they may add ${MAX_EXPANSION} characters`);
    }
    return new CompiledRegex(pattern, flags, parsed, size);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new ConfigError(`invalid regular expression ${JSON.stringify(pattern)}: ${error.reason}`);
  }
}

function engineFor(parsed: ParsedRegex, pattern: string, flags: string): Engine {
  if (parsed.backtracks) return new BacktrackingEngine(parsed, pattern);
  return (
    literalEngine(parsed.root) ??
    nativeEngine(parsed.root, parseRegex.bind(undefined, pattern, flags)) ??
    new LinearEngine(parsed)
  );
}

class CompiledRegex implements Regex {
  readonly groupNames: ReadonlyMap<string, number>;
  readonly #pattern: string;
  readonly #flags: string;
  /** The most steps that one character of a text can cost. */
  readonly #stepsPerCharacter: number;
  #engine: Engine;

  constructor(pattern: string, flags: string, parsed: ParsedRegex, size: number) {
    this.#pattern = pattern;
    this.#flags = flags;
    this.#stepsPerCharacter = parsed.backtracks ? Math.max(size, STEPS_PER_CHARACTER) : size;
    this.#engine = engineFor(parsed, pattern, flags);
    this.groupNames = parsed.groupNames;
  }

  test(text: string): boolean {
    if (!needsTimeLimit(text.length * this.#stepsPerCharacter)) return this.#engine.test(text);
    return this.#timed(text, () => this.#engine.test(text));
  }

  exec(text: string): Captures | undefined {
    const spans = needsTimeLimit(text.length * this.#stepsPerCharacter)
      ? this.#timed(text, () => this.#engine.find(text, 0))
      : this.#engine.find(text, 0);
    return spans && capturesOf(text, spans);
  }

  spans(text: string): readonly number[] | undefined {
    return this.#engine.find(text, 0);
  }

  replace(text: string, replacement: string | Replacement, options?: { global?: boolean }): string {
    const render = typeof replacement === 'string' ? compileReplacement(replacement) : replacement;
    const isGlobal = options?.global ?? false;
    // Each search of a global replacement may read on to the end of the text.
    const searches = isGlobal ? text.length : 1;
    if (!needsTimeLimit(searches * text.length * this.#stepsPerCharacter)) return this.#replace(text, render, isGlobal);
    return this.#timed(text, () => this.#replace(text, render, isGlobal));
  }

  #timed<Result>(text: string, match: () => Result): Result {
    const outcome = withinTimeLimit(text.length, match, () => {
      // An engine that was stopped may have left its caches half written.
      this.#engine = engineFor(parseRegex(this.#pattern, this.#flags), this.#pattern, this.#flags);
    });
    if (outcome === undefined) throw new RegexLimitError(this.#pattern);
    return outcome.result;
  }

  #replace(text: string, render: Replacement, isGlobal: boolean): string {
    let result = '';
    let copied = 0;
    for (let from = 0; from <= text.length;) {
      const spans = this.#engine.find(text, from);
      if (spans === undefined) break;
      result += text.slice(copied, spans[0]) + render(capturesOf(text, spans));
      if (result.length > text.length + MAX_GROWTH)
        throw new RangeError(`the replacements add more than ${MAX_GROWTH} characters`);
      copied = spans[1]!;
      if (!isGlobal) break;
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
