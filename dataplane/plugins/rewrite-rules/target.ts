/** The path, the query and the Location that a rule makes. */
import { encodeArgument, encodePath, joinQueries, splitTarget } from '../../plugin-kit/messages/index.ts';
import { type Compiler, type Escape, type Exchange, jsonReply, type Reply, Slot } from '../../sdk/index.ts';
import type { RuleConfig } from './schema.ts';

type Render = (exchange: Exchange) => string;

/** Whether `$1` and its kin are parts of the decoded path, and so need encoding in a URL. */
export const CAPTURES_ARE_DECODED = new Slot<boolean>();

const NO_PATH = jsonReply(400, {
  error_msg: 'the rewritten path has a . or .. segment or a NUL byte, or no leading /',
});
/** To any backend: some split at a backslash, and some cut a segment at a semicolon. */
const UNSOUND_PATH = /^(?!\/)|[/\\]\.\.?(?:[/\\;]|$)|\0/;
const NOT_IN_URL = /[^!-~]+/g;
/** The first `?` that is not within `${name ?? default}`. */
const TEMPLATE_PARTS = /^((?:\$\{[^}]*\}|[^?])*)(.*)$/s;

/** Encodes what comes from the decoded path. Other variables are taken to be parts of a URL already. */
function compileUrlPart(text: string, compiler: Compiler, encode: (text: string) => string): Render {
  const escape =
    (names: RegExp): Escape =>
    (value, name) =>
      names.test(name) ? encode(value) : value;
  const plain = compiler.template(text, escape(/^(?:document_)?uri$/));
  const decoded = compiler.template(text, escape(/^(?:\d|(?:document_)?uri)$/));
  return (exchange) =>
    (exchange.get(CAPTURES_ARE_DECODED) ? decoded : plain)(exchange).replace(NOT_IN_URL, encodeArgument);
}

export function compileTarget(rule: RuleConfig, compiler: Compiler): (exchange: Exchange) => Reply | undefined {
  const renderPath = rule.path === undefined ? undefined : compiler.template(rule.path);
  const renderQuery = rule.query === undefined ? undefined : compileUrlPart(rule.query, compiler, encodeArgument);
  return (exchange) => {
    const path = renderPath?.(exchange);
    const query = renderQuery?.(exchange).replaceAll('#', '%23');
    if (query !== undefined) exchange.query = rule.keep_query ? joinQueries(query, exchange.query) : query;
    if (path === undefined) return undefined;
    if (UNSOUND_PATH.test(path)) return NO_PATH;
    // Routes must judge the path that a backend would see, and some take what follows a leading `//` for a host.
    exchange.path = path.replace(/\/{2,}/g, '/');
    exchange.upstreamPath = encodePath(path.replace(/^\/+/, '/'));
    return undefined;
  };
}

export function compileLocation(url: string, keepsQuery: boolean, isAbsolute: boolean, compiler: Compiler): Render {
  const [, before = '', after = ''] = TEMPLATE_PARTS.exec(url)!;
  const renderPath = compileUrlPart(before, compiler, encodePath);
  const renderQuery = compileUrlPart(after, compiler, encodeArgument);
  return (exchange) => {
    let location = renderPath(exchange) + renderQuery(exchange);
    if (keepsQuery && exchange.query !== '') {
      const [path, query] = splitTarget(location);
      location = `${path}?${joinQueries(query, exchange.query)}`;
    }
    if (!location.startsWith('/')) return location;
    // Unless the rule itself asks for it, two slashes are a client's try at naming another host.
    if (!isAbsolute) return url.startsWith('//') ? location : location.replace(/^[/\\]+/, '/');
    const { headers, scheme, host } = exchange;
    return `${headers.get('x-forwarded-proto') ?? scheme}://${headers.get('host') ?? host}${location}`;
  };
}
