/** The `regex_uri` field of proxy-rewrite and redirect: patterns, each followed by its replacement. */
import {
  type Captures,
  compileRegex,
  compileReplacement,
  ConfigError,
  type Exchange,
  type Regex,
  REGEX_CAPTURES,
  type Replacement,
  withinField,
} from '../../sdk/index.ts';
import { encodeArgument, splitTarget } from './url-text.ts';

/** Gives the subject with the first match replaced, and the query that the replacement brings; or nothing. */
export type UriRewriter = (subject: string, exchange: Exchange) => [path: string, query: string] | undefined;

interface Rule {
  regex: Regex;
  path: Replacement;
  query: Replacement;
}

/** With `decoded`, what a group captured is plain text, which cannot start a query or an argument of its own. */
export function compileRegexUri(list: string[], { decoded }: { decoded: boolean }): UriRewriter {
  if (list.length % 2 !== 0) throw new ConfigError('must hold pairs of a pattern and its replacement');
  const rules: Rule[] = [];
  for (let index = 0; index < list.length; index += 2) {
    const regex = withinField(`[${index}]`, () => compileRegex(list[index]!, { dotAll: true }));
    const [path, query] = withinField(`[${index + 1}]`, () => splitTarget(list[index + 1]!).map(compileReplacement));
    rules.push({
      regex,
      path: keepingCaptures(path!),
      query: decoded && list[index + 1]!.includes('?') ? encodingCaptures(query!) : query!,
    });
  }
  return (subject, exchange) => {
    for (const { regex, path, query } of rules) {
      const replaced = regex.replace(subject, path);
      const captures = takeCaptures();
      if (captures === undefined) continue;
      exchange.set(REGEX_CAPTURES, captures);
      return [replaced, query(captures)];
    }
    return undefined;
  };
}

/** Handed from a replacement to its caller, which spares a second run of the pattern. */
let lastCaptures: Captures | undefined;

function keepingCaptures(replacement: Replacement): Replacement {
  return (captures) => replacement((lastCaptures = captures));
}

function takeCaptures(): Captures | undefined {
  const captures = lastCaptures;
  lastCaptures = undefined;
  return captures;
}

function encodingCaptures(replacement: Replacement): Replacement {
  return (captures) => replacement(captures.map((text) => text && encodeArgument(text)));
}
