import {
  completePathEncoding,
  matchedPathOf,
  PathSpelling,
  withOneLeadingSlash,
} from '../../plugin-kit/messages/index.ts';
import type { Exchange, Reply } from '../../sdk/index.ts';
import type { Redirect, Rewrite } from './schema.ts';

const USUAL_PORTS = { http: 80, https: 443 };

/** Gives the new path, encoded. A path that no longer has the prefix, as after another rewrite, is kept. */
function compilePath({ path, prefix }: Rewrite): (exchange: Exchange) => string {
  if (path === undefined) return (exchange) => exchange.upstreamPath;
  const replacement = completePathEncoding(path);
  if (prefix === undefined) return () => replacement;

  const from = prefix.replace(/\/$/, '');
  const to = replacement.replace(/\/$/, '');
  return (exchange) => {
    const next = exchange.path[from.length];
    if (!exchange.path.startsWith(from) || (next !== undefined && next !== '/')) return exchange.upstreamPath;
    // The slash after the prefix was matched as one, so it is sent as one, even if it came as %2F.
    return next === undefined
      ? to || '/'
      : withOneLeadingSlash(`${to}/${new PathSpelling(exchange).rest(from.length + 1)}`);
  };
}

export function compileRewrite(rewrite: Rewrite): (exchange: Exchange) => void {
  const { hostname } = rewrite;
  const pathOf = rewrite.path === undefined ? undefined : compilePath(rewrite);
  return (exchange) => {
    if (hostname !== undefined) exchange.upstreamHost = hostname;
    if (pathOf === undefined) return;
    const path = pathOf(exchange);
    exchange.upstreamPath = path;
    exchange.path = matchedPathOf(path);
  };
}

export function compileRedirect(redirect: Redirect): (exchange: Exchange) => Reply {
  const { hostname, status } = redirect;
  const fixedPort = redirect.port ?? (redirect.scheme && USUAL_PORTS[redirect.scheme]);
  const pathOf = compilePath(redirect);
  return (exchange) => {
    const scheme = redirect.scheme ?? exchange.scheme;
    const port = fixedPort ?? exchange.connection.localPort;
    const host = hostname ?? (exchange.host || addressOf(exchange));
    const authority = port === USUAL_PORTS[scheme] ? host : `${host}:${port}`;
    const query = exchange.query === '' ? '' : `?${exchange.query}`;
    return { status, headers: { Location: `${scheme}://${authority}${pathOf(exchange)}${query}` } };
  };
}

/** An HTTP/1.0 request may name no host. */
function addressOf({ connection: { localAddress } }: Exchange): string {
  return localAddress.includes(':') ? `[${localAddress}]` : localAddress;
}
