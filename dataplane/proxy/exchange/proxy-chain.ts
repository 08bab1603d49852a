/**
 * Finds the client in a header to which each proxy adds its own peer. The client may have written anything at the
 * start of it, so it is read from the right, and no further than the first address that is not a trusted proxy's.
 */
import { parsePeer, type Peer } from '../../sdk/client-address.ts';

/** Bounds the work on one request. No real chain of proxies is this long. */
const MAX_HOPS = 32;

/**
 * `syntax` is `list` for X-Forwarded-For and its like, and `forwarded` for RFC 7239. An entry that is no address ends
 * the search at the proxy that wrote it, as in nginx.
 */
export function findClient(
  value: string,
  syntax: 'list' | 'forwarded',
  isTrusted: (address: string) => boolean,
): Peer | undefined {
  let client: Peer | undefined;
  for (let end = value.length, hops = 0; end > 0 && hops < MAX_HOPS; hops++) {
    const comma = syntax === 'list' ? value.lastIndexOf(',', end - 1) : lastUnquoted(value, ',', end);
    const entry = value.slice(comma + 1, end).trim();
    const peer = parsePeer(syntax === 'list' ? entry : nodeOf(entry));
    if (peer === undefined) break;
    client = peer;
    if (!isTrusted(peer.address)) break;
    end = comma;
  }
  return client;
}

/** The `for` parameter of one element of a Forwarded header, without its quotes or an obfuscated port. */
function nodeOf(element: string): string {
  for (let end = element.length; end > 0;) {
    const semicolon = lastUnquoted(element, ';', end);
    const node = /^for=("?)(.*?)(?::_[\w.-]+)?\1$/i.exec(element.slice(semicolon + 1, end).trim())?.[2];
    if (node !== undefined) return node;
    end = semicolon;
  }
  return '';
}

/** Scans backwards, so that a quote which the client left open cannot swallow what a proxy added after it. */
function lastUnquoted(text: string, separator: string, end: number): number {
  let isQuoted = false;
  for (let index = end - 1; index >= 0; index--) {
    // Seen from within a quoted string, a quote is the opening one unless a backslash escapes it.
    if (text[index] === '"') isQuoted = !isQuoted || text[index - 1] === '\\';
    else if (!isQuoted && text[index] === separator) return index;
  }
  return -1;
}
