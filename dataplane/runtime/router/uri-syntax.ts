/** The syntax of a route's `uri`, which is APISIX's. */
import { ConfigError } from '../../model/error.ts';
import type { Route } from '../../model/model.ts';
import { DEFAULT_ROUTER_MODE, readsParameters, type RouterMode } from '../../model/router-mode.ts';

export interface UriSyntax {
  /** The text before the first wildcard or parameter. */
  key: string;
  isExact: boolean;
  /** A regular expression for the whole path, unless the key says it all. */
  source?: string;
  /** Of its groups, in order. A bare `*` has an empty name. */
  names: string[];
}

const NO_NAMES: string[] = [];
const PLAIN_NAME = /^[\w-]*$/;

/**
 * A segment that starts with `*` takes any text, slashes included, and one that starts with `:` takes one segment. The
 * rest of such a segment is its name. Before the first `*`, a `:` is plain text unless the mode reads parameters.
 */
export function parseUri(uri: string, mode: RouterMode): UriSyntax {
  const start = uri.search(readsParameters(mode) ? /\*|(?<=\/):/ : /\*/);
  if (start === -1) return { key: uri, isExact: true, names: NO_NAMES };
  const key = uri.slice(0, start);
  const rest = uri.slice(start);
  if (rest === '*') return { key, isExact: false, names: NO_NAMES };

  const names: string[] = [];
  const startsSegment = key === '' || key.endsWith('/');
  const segments = rest.split('/').map((segment, index) => {
    const isNamed = /^[*:]/.test(segment) && (index > 0 || startsSegment);
    if (!isNamed) return segment.split('*').map(escape).join('.*');
    names.push(segment.slice(1));
    return segment.startsWith('*') ? '(.*)' : '([^/]+)';
  });
  // APISIX reads `/a*/b` as the prefix `/a`. Matching less would let requests past that route's plugins.
  if (names.length === 0) return { key, isExact: false, names: NO_NAMES };
  return { key, isExact: false, source: `^${escape(key)}${segments.join('/')}\\z`, names };
}

/** A warning for each path that does not mean what it seems to. */
export function misleadingUris({ uri, uris }: Pick<Route, 'uri' | 'uris'>, mode = DEFAULT_ROUTER_MODE): ConfigError[] {
  const written = uri === undefined ? (uris ?? []) : [uri];
  return written.flatMap((each, index) => whyMisleading(each, mode)?.at(each === uri ? 'uri' : `uris[${index}]`) ?? []);
}

function whyMisleading(uri: string, mode: RouterMode): ConfigError | undefined {
  const { key, source, isExact, names } = parseUri(uri, mode);
  const parameter = /\/(:[^/]+)/.exec(key)?.[1];
  if (parameter !== undefined) {
    const suggestion = 'to make it a parameter, set the router to radixtree_uri_with_parameter';
    return new ConfigError(`${parameter} in ${uri} is matched as plain text`, '', { code: 'LiteralPath', suggestion });
  }
  const suggestion = 'for a narrower match, add a condition on the variable uri';
  const details = { code: 'WidePath', suggestion };
  if (!isExact && source === undefined && uri !== `${key}*`) {
    return new ConfigError(`${uri} takes every path that starts with ${key}, as in APISIX`, '', details);
  }
  const oddName = names.find((name) => !PLAIN_NAME.test(name));
  if (oddName === undefined) return undefined;
  return new ConfigError(`in ${uri}, "${oddName}" names a parameter and is not matched, as in APISIX`, '', details);
}

function escape(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&');
}
