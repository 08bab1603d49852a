/** The functions that a matcher may call. Patterns run on the gateway's bounded engine. */
import { isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
import { compileIpMatcher, compileRegex, type Regex } from '../../sdk/index.ts';

export type MatcherFunction = (text: string, pattern: string, ...more: string[]) => string | boolean;

const MAX_PATTERNS = 10_000;
const COLON_PARAMETER = /:[^/]+/g;
const BRACED_PARAMETER = /\{[^/]+?\}/g;
const GLOB_PARTS: Record<string, string> = { '**': '.*', '*': '[^/]*', '?': '[^/]', '[!': '[^', '{': '(?:', '}': ')' };

const withoutQuery = (text: string): string => text.split('?', 1)[0]!;

/** What stands under a final `*`; undefined if the text does not match. */
function keyRest(text: string, pattern: string): string | undefined {
  const star = pattern.indexOf('*');
  if (star === -1) return text === pattern ? '' : undefined;
  return text.startsWith(pattern.slice(0, star)) ? text.slice(star) : undefined;
}

function globSource(glob: string): string {
  const source = glob
    .replace(/\*\*|\[!|[*?{}.+^$()|\\]/g, (part) => GLOB_PARTS[part] ?? `\\${part}`)
    .replace(/\(\?:[^)]*\)/g, (alternatives) => alternatives.replaceAll(',', '|'));
  return `^${source}\\z`;
}

/** Each enforcer has its own, so that a policy's patterns are compiled once and go with it. */
export function createFunctions(): Map<string, MatcherFunction> {
  const compiled = new LRUCache<string, Regex>({ max: MAX_PATTERNS, memoMethod: (source) => compileRegex(source) });

  /** Each parameter's name and value, in order; undefined if the text does not match. */
  function parametersOf(text: string, pattern: string, parameter: RegExp): [string, string][] | undefined {
    const source = pattern === '*' ? '.*' : pattern.replaceAll('/*', '/.*').replace(parameter, '([^/]+)');
    const captures = compiled.memo(`(?s)^${source}\\z`).exec(text);
    return captures && (pattern.match(parameter) ?? []).map((name, index) => [name, captures[index + 1] ?? '']);
  }

  const valueOf = (found: [string, string][] | undefined, name: string): string =>
    found?.find(([each]) => each === name)?.[1] ?? '';

  return new Map(
    Object.entries<MatcherFunction>({
      keyMatch: (text, pattern) => keyRest(text, pattern) !== undefined,
      keyGet: (text, pattern) => keyRest(text, pattern) ?? '',
      keyMatch2: (text, pattern) => parametersOf(text, pattern, COLON_PARAMETER) !== undefined,
      keyGet2: (text, pattern, name) => valueOf(parametersOf(text, pattern, COLON_PARAMETER), `:${name}`),
      keyMatch3: (text, pattern) => parametersOf(text, pattern, BRACED_PARAMETER) !== undefined,
      keyGet3: (text, pattern, name) => valueOf(parametersOf(text, pattern, BRACED_PARAMETER), `{${name}}`),
      keyMatch4(text, pattern) {
        const found = parametersOf(text, pattern, BRACED_PARAMETER);
        return found?.every(([name, value]) => valueOf(found, name) === value) ?? false;
      },
      keyMatch5: (text, pattern) => parametersOf(withoutQuery(text), pattern, BRACED_PARAMETER) !== undefined,
      regexMatch: (text, pattern) => compiled.memo(pattern).test(text),
      globMatch: (text, pattern) => compiled.memo(globSource(pattern)).test(text),
      ipMatch: (text, range) => isIP(text) !== 0 && compileIpMatcher([range])(text),
    }),
  );
}
