/** The `regex_uri` field of proxy-rewrite and redirect: patterns, each followed by its replacement. */
import {
  compileRegex,
  compileReplacement,
  ConfigError,
  type Exchange,
  type Regex,
  REGEX_CAPTURES,
  type Replacement,
  withinField,
} from '../../sdk/index.ts';
import { PathSpelling } from './path-spelling.ts';
import { encodeArgument, splitTarget } from './url-text.ts';

/** Gives the subject with the first match replaced, and the query that the replacement brings; or nothing. */
export type UriRewriter = (subject: string, exchange: Exchange) => [path: string, query: string] | undefined;

export interface RegexUriOptions {
  /**
   * The subject is `exchange.path`. What is kept of it goes into the new path as the client spelled it, and into the
   * query encoded, so that it cannot start a query or an argument of its own.
   */
  decoded: boolean;
  /** Encodes the replacement's own text in the path. */
  encodeText?: (text: string) => string;
}

interface Rule {
  regex: Regex;
  path: Replacement;
  query: Replacement;
}

const GROUP_OR_DOLLAR = /(\$(?:\d+|\{\d+\}|[&$]))/;

export function compileRegexUri(list: string[], { decoded, encodeText = String }: RegexUriOptions): UriRewriter {
  if (list.length % 2 !== 0) throw new ConfigError('must hold pairs of a pattern and its replacement');
  const rules: Rule[] = [];
  for (let index = 0; index < list.length; index += 2) {
    const regex = withinField(`[${index}]`, () => compileRegex(list[index]!, { dotAll: true }));
    const [pathText, queryText] = splitTarget(list[index + 1]!);
    const encoded = pathText.split(GROUP_OR_DOLLAR).map((part, at) => (at % 2 === 0 ? encodeText(part) : part));
    const [path, query] = withinField(`[${index + 1}]`, () => [encoded.join(''), queryText].map(compileReplacement));
    rules.push({ regex, path: path!, query: decoded && queryText !== '' ? encodingCaptures(query!) : query! });
  }
  return (subject, exchange) => {
    for (const { regex, path, query } of rules) {
      const spans = regex.spans(subject);
      if (spans === undefined) continue;
      const captures = groupsOf(spans, (start, end) => subject.slice(start, end));
      exchange.set(REGEX_CAPTURES, captures);
      const replaced = decoded
        ? replaceInSpelling(
            subject,
            new PathSpelling({ path: subject, upstreamPath: exchange.upstreamPath }),
            spans,
            path,
          )
        : subject.slice(0, spans[0]) + path(captures) + subject.slice(spans[1]);
      return [replaced, query(captures)];
    }
    return undefined;
  };
}

function groupsOf(spans: readonly number[], textOf: (start: number, end: number) => string): (string | undefined)[] {
  const groups: (string | undefined)[] = [];
  for (let at = 0; at < spans.length; at += 2)
    groups.push(spans[at] === -1 ? undefined : textOf(spans[at]!, spans[at + 1]!));
  return groups;
}

function replaceInSpelling(
  path: string,
  spelling: PathSpelling,
  spans: readonly number[],
  replacement: Replacement,
): string {
  const { length } = path;
  // Slashes merged into a final one go to whatever takes the end of the path: an empty group there, before any other.
  const hasGroupAtEnd = spans.some((offset, at) => at % 2 === 0 && offset === length);
  const groups = groupsOf(spans, (start, end) =>
    end === length && (start === length || !hasGroupAtEnd) ? spelling.rest(start) : spelling.slice(start, end),
  );
  const head = spelling.slice(0, spans[0]!) + replacement(groups);
  const isEndTaken = spans[1] === length && (spans.includes(length, 2) || !head.endsWith('/'));
  return (isEndTaken ? head : head + spelling.rest(spans[1]!)).replace(/^%2f/i, '/');
}

function encodingCaptures(replacement: Replacement): Replacement {
  return (captures) => replacement(captures.map((text) => text && encodeArgument(text)));
}
