import {
  compilePathTemplate,
  compileRegexUri,
  completePathEncoding,
  encodeArgument,
  encodePath,
  joinQueries,
  matchedPathOf,
  splitTarget,
  withOneLeadingSlash,
} from '../../plugin-kit/messages/index.ts';
import { type Compiler, type Escape, type Exchange, jsonReply, type Reply, withinField } from '../../sdk/index.ts';

export interface TargetConfig {
  uri?: string;
  regex_uri?: string[];
  use_real_request_uri_unsafe: boolean;
}

type Step = (exchange: Exchange) => Reply | undefined;

const CLIMBS = jsonReply(400, { error_msg: 'the rewritten path has a . or .. segment' });
const HOLDS_NUL = jsonReply(400, { error_msg: 'the rewritten path has a NUL byte' });
/** To any backend: some split at a backslash, and some cut a segment at a semicolon. */
const DOT_SEGMENTS = /(?<=^|[/\\])\.\.?(?=[/\\;]|$)/g;
/** Letters, digits and `-._~`, which mean the same escaped or not (RFC 3986, section 6.2.2.2). */
const NEEDLESS_ESCAPES = /%(?:2[de]|3\d|[46][1-9a-f]|[57][\da]|5f|7e)/gi;
const UNGUARDED = Infinity;
/** The first `?` that is not within `${name ?? default}`. */
const TEMPLATE_PARTS = /^((?:\$\{[^}]*\}|[^?])*)\??(.*)$/s;
/** A variable or an escaped dollar sign; or else, in the group, the text between them. */
const TEMPLATE_TEXT = /\\\$|\$\{[^}]*\}?|((?:(?!\\\$|\$\{)[^])+)/g;
const QUERY_VARIABLES = new Set(['args', 'query_string']);

const encodeText = (whole: string, text?: string): string => (text === undefined ? whole : completePathEncoding(text));
const inPath: Escape = (value, name) => {
  // The client's query is added in any case, so only the path is taken from here.
  if (name === 'request_uri') return rawPathOf(value).replaceAll('\\', '%5C');
  return QUERY_VARIABLES.has(name) ? completePathEncoding(value) : encodePath(value);
};
const inQuery: Escape = (value, name) => (QUERY_VARIABLES.has(name) ? value : encodeArgument(value));

/** Sets the path and the query that the backend gets. Undefined when the config leaves them as they came. */
export function compileTarget(config: TargetConfig, compiler: Compiler): Step | undefined {
  const { uri, regex_uri: pairs, use_real_request_uri_unsafe: unsafe } = config;
  const byRegex = pairs && withinField('regex_uri', () => (unsafe ? rawRegexStep(pairs) : regexStep(pairs)));
  if (uri !== undefined) return withinField('uri', () => templateStep(uri, unsafe, compiler));
  return byRegex ?? (unsafe ? keepRawPath : undefined);
}

function templateStep(uri: string, unsafe: boolean, compiler: Compiler): Step {
  const [, pathText = '', queryText = ''] = TEMPLATE_PARTS.exec(uri)!;
  const path = unsafe
    ? compiler.template(pathText)
    : compilePathTemplate(pathText.replace(TEMPLATE_TEXT, encodeText), compiler, inPath);
  const query = compiler.template(queryText, inQuery);
  const ownDots = unsafe ? UNGUARDED : countDotSegments(matchedPathOf(pathText));
  const tidy = unsafe || pathText.startsWith('//') ? String : withOneLeadingSlash;
  return (exchange) => send(exchange, tidy(path(exchange)), joinQueries(query(exchange), exchange.query), ownDots);
}

function regexStep(pairs: string[]): Step {
  const rewrite = compileRegexUri(pairs, { decoded: true, encodeText: encodePath });
  const tidy = pairs.some((text, index) => index % 2 === 1 && text.startsWith('//')) ? String : withOneLeadingSlash;
  return (exchange) => {
    const target = rewrite(exchange.path, exchange);
    if (target === undefined) return undefined;
    return send(exchange, tidy(target[0]), joinQueries(target[1], exchange.query), 0);
  };
}

/** The patterns see the path as the client spelled it, and the query too. */
function rawRegexStep(pairs: string[]): Step {
  const rewrite = compileRegexUri(pairs, { decoded: false });
  return (exchange) => {
    const { query } = exchange;
    const target = rewrite(rawPathOf(exchange.target) + (query === '' ? '' : `?${query}`), exchange);
    if (target === undefined) return keepRawPath(exchange);
    const [path, keptQuery] = splitTarget(target[0]);
    return send(exchange, path, joinQueries(target[1], keptQuery), UNGUARDED);
  };
}

/** A client's text may add no dot segment to the config's own, or it could lead out of the folder that it was put in. */
function send(exchange: Exchange, encodedPath: string, query: string, ownDots: number): Reply | undefined {
  const path = matchedPathOf(encodedPath);
  if (countDotSegments(path) > ownDots) return CLIMBS;
  if (ownDots !== UNGUARDED && path.includes('\0')) return HOLDS_NUL;
  exchange.path = path;
  exchange.upstreamPath = encodedPath;
  exchange.query = query;
  return undefined;
}

function countDotSegments(path: string): number {
  return path.includes('.') ? (path.match(DOT_SEGMENTS)?.length ?? 0) : 0;
}

export function dropNeedlessEscapes(exchange: Exchange): undefined {
  exchange.upstreamPath = exchange.upstreamPath.replace(NEEDLESS_ESCAPES, decodeURIComponent);
}

function keepRawPath(exchange: Exchange): undefined {
  exchange.upstreamPath = rawPathOf(exchange.target);
}

function rawPathOf(target: string): string {
  return splitTarget(target)[0].replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}
