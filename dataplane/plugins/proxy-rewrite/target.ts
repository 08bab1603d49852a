import {
  compileRegexUri,
  completePathEncoding,
  decodePath,
  encodeArgument,
  encodePath,
  joinQueries,
  splitTarget,
} from '../../plugin-kit/messages/index.ts';
import { type Compiler, type Escape, type Exchange, jsonReply, type Reply, withinField } from '../../sdk/index.ts';

export interface TargetConfig {
  uri?: string;
  regex_uri?: string[];
  use_real_request_uri_unsafe: boolean;
}

type Step = (exchange: Exchange) => Reply | undefined;

const CLIMBS = jsonReply(400, { error_msg: 'the rewritten path has a . or .. segment' });
const DOT_SEGMENT = /(?:^|\/)\.\.?(?:\/|$)/;
/** The first `?` that is not within `${name ?? default}`. */
const TEMPLATE_PARTS = /^((?:\$\{[^}]*\}|[^?])*)\??(.*)$/s;
const ENCODED_VARIABLES = new Set(['request_uri', 'args', 'query_string']);

const inPath: Escape = (value, name) => (ENCODED_VARIABLES.has(name) ? completePathEncoding(value) : encodePath(value));
const inQuery: Escape = (value, name) => (name === 'args' || name === 'query_string' ? value : encodeArgument(value));

/** Sets the path and the query that the backend gets. */
export function compileTarget(config: TargetConfig, compiler: Compiler): Step {
  const { uri, regex_uri: pairs, use_real_request_uri_unsafe: unsafe } = config;
  const byRegex = pairs && withinField('regex_uri', () => (unsafe ? rawRegexStep(pairs) : regexStep(pairs)));
  if (uri !== undefined) return withinField('uri', () => templateStep(uri, unsafe, compiler));
  return byRegex ?? (unsafe ? keepRawPath : keepNormalPath);
}

function templateStep(uri: string, unsafe: boolean, compiler: Compiler): Step {
  const [, pathText = '', queryText = ''] = TEMPLATE_PARTS.exec(uri)!;
  const path = compiler.template(pathText, unsafe ? undefined : inPath);
  const query = compiler.template(queryText, inQuery);
  const guarded = !unsafe && !DOT_SEGMENT.test(pathText);
  return (exchange) => {
    const encoded = unsafe ? path(exchange) : completePathEncoding(path(exchange));
    return send(exchange, encoded, joinQueries(query(exchange), exchange.query), guarded);
  };
}

function regexStep(pairs: string[]): Step {
  const rewrite = compileRegexUri(pairs, { decoded: true });
  return (exchange) => {
    const target = rewrite(exchange.path, exchange);
    if (target === undefined) return keepNormalPath(exchange);
    return send(exchange, encodePath(target[0]), joinQueries(target[1], exchange.query), true);
  };
}

/** The patterns see the path as the client spelled it, and the query too. */
function rawRegexStep(pairs: string[]): Step {
  const rewrite = compileRegexUri(pairs, { decoded: false });
  return (exchange) => {
    const { query } = exchange;
    const target = rewrite(rawPathOf(exchange) + (query === '' ? '' : `?${query}`), exchange);
    if (target === undefined) return keepRawPath(exchange);
    const [path, keptQuery] = splitTarget(target[0]);
    return send(exchange, path, joinQueries(target[1], keptQuery), false);
  };
}

/** `guarded` keeps a client's text from leading out of the folder that the config put it in. */
function send(exchange: Exchange, encodedPath: string, query: string, guarded: boolean): Reply | undefined {
  const path = decodePath(encodedPath);
  if (guarded && DOT_SEGMENT.test(path)) return CLIMBS;
  exchange.path = path;
  exchange.upstreamPath = encodedPath;
  exchange.query = query;
  return undefined;
}

function keepNormalPath(exchange: Exchange): undefined {
  // Bytes that are not UTF-8 did not survive decoding, so such a path keeps the client's spelling.
  if (exchange.upstreamPath.includes('%') && !exchange.path.includes('\ufffd')) {
    exchange.upstreamPath = encodePath(exchange.path);
  }
}

function keepRawPath(exchange: Exchange): undefined {
  exchange.upstreamPath = rawPathOf(exchange);
}

function rawPathOf({ target }: Exchange): string {
  return splitTarget(target)[0].replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}
