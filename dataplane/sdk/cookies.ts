import { type Exchange, Slot } from './exchange.ts';

const PARSED_COOKIES = new Slot<{ source: string; cookies: ReadonlyMap<string, string> }>();

/** The request's cookies, as they were sent. The first of a name wins. Parsed again only after a change. */
export function requestCookies(exchange: Exchange): ReadonlyMap<string, string> {
  const source = cookieHeader(exchange);
  let parsed = exchange.get(PARSED_COOKIES);
  if (parsed?.source !== source) {
    const cookies = new Map<string, string>();
    for (const pair of source.split(';')) {
      const name = nameOf(pair);
      if (name !== undefined && !cookies.has(name)) cookies.set(name, pair.slice(pair.indexOf('=') + 1).trim());
    }
    parsed = { source, cookies };
    exchange.set(PARSED_COOKIES, parsed);
  }
  return parsed.cookies;
}

/** The value of one of the request's cookies. */
export function getCookie(exchange: Exchange, name: string): string | undefined {
  return requestCookies(exchange).get(name);
}

/** Sets a cookie on the request that the backend gets. Characters that would end it are percent-encoded. */
export function setCookie(exchange: Exchange, name: string, value: string): void {
  const encodedName = name.replace(/[;=\s]/g, encodeURIComponent);
  const pair = `${encodedName}=${value.replace(/[;,\s]/g, encodeURIComponent)}`;
  exchange.headers.set('Cookie', [...pairsWithout(exchange, encodedName), pair].join('; '));
}

/** Removes a cookie from the request that the backend gets. */
export function deleteCookie(exchange: Exchange, name: string): void {
  const kept = pairsWithout(exchange, name);
  if (kept.length === 0) exchange.headers.delete('cookie');
  else exchange.headers.set('Cookie', kept.join('; '));
}

function cookieHeader(exchange: Exchange): string {
  return exchange.headers.getAll('cookie').join('; ');
}

function pairsWithout(exchange: Exchange, name: string): string[] {
  return cookieHeader(exchange)
    .split(';')
    .map((pair) => pair.trim())
    .filter((pair) => pair !== '' && nameOf(pair) !== name);
}

function nameOf(pair: string): string | undefined {
  const equals = pair.indexOf('=');
  return equals === -1 ? undefined : pair.slice(0, equals).trim();
}
