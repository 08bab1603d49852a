/**
 * Compiles a model's matcher. Casbin's own library would evaluate it as JavaScript, in which one namespace's model could
 * call any method of a string, and hold a worker for as long as it liked.
 */
import { ConfigError } from '../../sdk/index.ts';
import type { MatcherFunction } from './functions.ts';

type Value = string | number | boolean;
/** Takes the fields of the request, and those of one rule of the policy. */
export type Matcher = (request: readonly string[], rule: readonly string[]) => Value;

export interface Vocabulary {
  request: readonly string[];
  rule: readonly string[];
  functions: ReadonlyMap<string, MatcherFunction>;
}

const TOKEN = /\s*("[^"]*"|'[^']*'|[\w.]+|&&|\|\||[=!<>~]=|\S)/gy;
const MAX_TOKENS = 500;
const COMPARISONS = new Map<string, (left: Value, right: Value) => boolean>([
  ['==', (left, right) => String(left) === String(right)],
  ['!=', (left, right) => String(left) !== String(right)],
  ['~=', (left, right) => String(left) !== String(right)],
  ['<', (left, right) => left < right],
  ['<=', (left, right) => left <= right],
  ['>', (left, right) => left > right],
  ['>=', (left, right) => left >= right],
]);

/** Throws a ConfigError. `size` is the number of its tokens. */
export function compileMatcher(text: string, vocabulary: Vocabulary): { matcher: Matcher; size: number } {
  const tokens = Array.from(text.trim().matchAll(TOKEN), ([, token]) => token!);
  if (tokens.length > MAX_TOKENS) throw new ConfigError(`the matcher has more than ${MAX_TOKENS} words and signs`);
  let position = 0;

  const take = (...wanted: string[]): boolean => wanted.includes(tokens[position]!) && ++position > 0;
  const unexpected = (): ConfigError =>
    new ConfigError(
      position < tokens.length ? `the matcher has an unexpected ${tokens[position]}` : 'the matcher ends too soon',
    );

  function parseEither(): Matcher {
    const left = parseBoth();
    if (!take('||', 'or')) return left;
    const right = parseEither();
    return (request, rule) => left(request, rule) === true || right(request, rule) === true;
  }

  function parseBoth(): Matcher {
    const left = parseComparison();
    if (!take('&&', 'and')) return left;
    const right = parseBoth();
    return (request, rule) => left(request, rule) === true && right(request, rule) === true;
  }

  function parseComparison(): Matcher {
    const left = parseJoined();
    if (take('in')) {
      const items = parseList();
      return (request, rule) => items.some((item) => item(request, rule) === left(request, rule));
    }
    const compare = COMPARISONS.get(tokens[position]!);
    if (compare === undefined) return left;
    position++;
    const right = parseJoined();
    return (request, rule) => compare(left(request, rule), right(request, rule));
  }

  function parseJoined(): Matcher {
    const left = parseOperand();
    if (!take('+')) return left;
    const right = parseJoined();
    return (request, rule) => `${left(request, rule)}${right(request, rule)}`;
  }

  function parseList(): Matcher[] {
    const closing = tokens[position] === '[' ? ']' : ')';
    if (!take('(', '[')) throw unexpected();
    const items = [parseEither()];
    while (take(',')) items.push(parseEither());
    if (!take(closing)) throw unexpected();
    return items;
  }

  function parseOperand(): Matcher {
    if (take('!', 'not')) {
      const operand = parseOperand();
      return (request, rule) => operand(request, rule) === false;
    }
    if (take('(')) {
      const inner = parseEither();
      if (!take(')')) throw unexpected();
      return inner;
    }
    const token = tokens[position] ?? '';
    if (!/^(?:\w|["'].)/s.test(token)) throw unexpected();
    position++;
    if (tokens[position] === '(') return compileCall(token, parseList(), vocabulary);
    return compileWord(token, vocabulary);
  }

  const matcher = parseEither();
  if (position < tokens.length) throw unexpected();
  return { matcher, size: tokens.length };
}

function compileCall(name: string, operands: Matcher[], { functions }: Vocabulary): Matcher {
  const call = functions.get(name);
  if (call === undefined)
    throw new ConfigError(`the matcher calls ${name}, which is not one of ${[...functions.keys()].join(', ')}`);
  if (operands.length < 2) throw new ConfigError(`the matcher gives ${name} too few arguments`);
  return (request, rule) => call(...(operands.map((operand) => String(operand(request, rule))) as [string, string]));
}

function compileWord(word: string, { request, rule }: Vocabulary): Matcher {
  const constant = constantOf(word);
  if (constant !== undefined) return () => constant;
  const names = [...request.map((name) => `r.${name}`), ...rule.map((name) => `p.${name}`)];
  const index = names.indexOf(word);
  if (index === -1) throw new ConfigError(`the matcher reads ${word}, which is not one of ${names.join(', ')}`);
  return index < request.length
    ? (fields) => fields[index]!
    : (_fields, fields) => fields[index - request.length] ?? '';
}

function constantOf(word: string): Value | undefined {
  if (/^["']/.test(word)) return word.slice(1, -1);
  if (word === 'true' || word === 'false') return word === 'true';
  return /^\d+(?:\.\d+)?$/.test(word) ? Number(word) : undefined;
}
