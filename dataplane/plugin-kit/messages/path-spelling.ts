/** For plugins that decide on the decoded path, and pass parts of it on as the client spelled them. */
import type { Compiler, Escape, Exchange } from '../../sdk/index.ts';
import { decodePath, encodePath } from './url-text.ts';

const TAIL = '%[89ab][0-9a-f]';
/** An escaped character of several bytes, or as much of one as decodes to a single U+FFFD (RFC 3629, section 4). */
const UTF8 = [
  `%(?:c[2-9a-f]|d[0-9a-f])${TAIL}`,
  `(?:%e0%[ab][0-9a-f]|%ed%[89][0-9a-f]|%e[1-9abcef]${TAIL})(?:${TAIL})?`,
  `(?:%f0%[9ab][0-9a-f]|%f4%8[0-9a-f]|%f[1-3]${TAIL})(?:${TAIL}){0,2}`,
].join('|');
/** What decodes as one: a slash with the slashes that merge into it, a UTF-8 sequence, an escape, or a character. */
const UNIT = new RegExp(`(/|%2f)(?:/|%2f)*|${UTF8}|%[0-9a-f]{2}|[^]`, 'gi');
const MAY_DIFFER = /%|\/\//;
const URI_VARIABLE = /(?<!\\)\$(?:(?:document_)?uri\b|\{(?:document_)?uri\})/;

/**
 * The request's path as the backend would get it, with places given by offsets into `exchange.path`.
 *
 * @example
 * // For /mq/queues/%2F/jobs, whose `path` is /mq/queues/jobs:
 * new PathSpelling(exchange).rest('/mq'.length); // /queues/%2F/jobs
 */
export class PathSpelling {
  readonly #encoded: string;
  /** Where each character of the decoded path starts. Merged slashes count as part of the character after them. */
  readonly #offsets: number[] | undefined;

  constructor({ path, upstreamPath }: Pick<Exchange, 'path' | 'upstreamPath'>) {
    this.#encoded = upstreamPath;
    if (upstreamPath === path && !MAY_DIFFER.test(path)) return;
    // A plugin may have set one of the two without the other, and it is `path` that was judged.
    if (matchedPathOf(upstreamPath) !== path) this.#encoded = encodePath(path);
    this.#offsets = offsetsIn(this.#encoded, path);
  }

  /** The spelling of `path.slice(start, end)`. */
  slice(start: number, end: number): string {
    return this.#encoded.slice(this.#offsets?.[start] ?? start, this.#offsets?.[end] ?? end);
  }

  /** The spelling of everything from `start` on. */
  rest(start: number): string {
    return this.#encoded.slice(this.#offsets?.[start] ?? start);
  }
}

function offsetsIn(encoded: string, path: string): number[] {
  const offsets = [0];
  for (const { 0: unit, 1: slash, index } of encoded.matchAll(UNIT)) {
    if (slash === undefined) {
      for (let count = unit.length === 1 ? 1 : decodePath(unit).length; count > 0; count--)
        offsets.push(index + unit.length);
      continue;
    }
    offsets.push(index + slash.length);
    // Slashes that a plugin put into `path` itself are not merged.
    for (let end = index + slash.length; path[offsets.length - 1] === '/';) offsets.push(++end);
  }
  return offsets;
}

/** An encoded path as routes and rules see it: decoded, with its slashes merged. */
export function matchedPathOf(encoded: string): string {
  return decodePath(encoded).replace(/\/{2,}/g, '/');
}

/** For a rewritten path: some backends would take what follows a leading `//` for a host name, and drop it. */
export function withOneLeadingSlash(encoded: string): string {
  return encoded.startsWith('//') ? encoded.replace(/^\/+/, '/') : encoded;
}

/** As `compiler.template`, but `$uri` gives the path in the client's spelling. */
export function compilePathTemplate(text: string, compiler: Compiler, escape?: Escape): (exchange: Exchange) => string {
  const parts = text.split(URI_VARIABLE).map((part) => compiler.template(part, escape));
  if (parts.length === 1) return parts[0]!;
  return (exchange) => parts.map((render) => render(exchange)).join(new PathSpelling(exchange).rest(0));
}
