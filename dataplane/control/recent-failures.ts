import { joinHostPort } from '../model/host-port.ts';
import { type FailedRequest, type FailureCause, isClientError, mostTelling } from '../model/route-traffic.ts';
import type { LiveExchange } from '../proxy/exchange/exchange.ts';

const MAX_ROUTES = 100;
const MAX_PER_ROUTE = 5;
const KEPT_FOR_MS = 15 * 60_000;
const MAX_TEXT_LENGTH = 256;
/** Long, with a digit and a letter, like a key in a webhook's URL or a link to reset a password. */
const TOKEN_SEGMENT = /^(?=.*\d)(?=.*[a-z]).{20,}$/is;

interface Entry {
  cause: FailureCause;
  count: number;
  method: string;
  scheme: string;
  host: string;
  port: number;
  path: string;
}

/**
 * The latest few failed requests of the routes that failed last. Each route has places of its own, and 4xx have
 * others than errors, so that one flood cannot push everything else out.
 */
export class RecentFailures {
  readonly #errors = new Map<string, Entry[]>();
  readonly #clientErrors = new Map<string, Entry[]>();

  record(exchange: LiveExchange, cause: FailureCause): void {
    const byRoute = isClientError(cause.status) ? this.#clientErrors : this.#errors;
    const entries = byRoute.get(cause.route) ?? [];
    // A Map keeps its order, so the route that failed longest ago comes first.
    byRoute.delete(cause.route);
    byRoute.set(cause.route, entries);
    if (byRoute.size > MAX_ROUTES) byRoute.delete(byRoute.keys().next().value!);

    const index = entries.findIndex((entry) => isRepeat(entry, exchange, cause));
    const entry = index < 0 ? entryOf(exchange, cause) : entries.splice(index, 1)[0]!;
    entry.cause = cause;
    entry.count++;
    if (entries.push(entry) > MAX_PER_ROUTE) entries.shift();
  }

  /** Those of the route with this key, or of `all`. */
  list(route: string, now: number): FailedRequest[] {
    const entries = [this.#errors, this.#clientErrors]
      .flatMap((byRoute) => (route === 'all' ? [...byRoute.values()].flat() : (byRoute.get(route) ?? [])))
      .filter(({ cause }) => now - cause.time < KEPT_FOR_MS);
    return mostTelling(entries.map((entry) => ({ ...entry.cause, entry }))).map(({ entry }) => ({
      ...entry.cause,
      method: entry.method,
      url: urlOf(entry),
      count: entry.count,
    }));
  }
}

function isRepeat(entry: Entry, exchange: LiveExchange, { status, cause, plugin, backend }: FailureCause): boolean {
  const known = entry.cause;
  if (known.status !== status || known.cause !== cause || known.plugin !== plugin || known.backend !== backend)
    return false;
  if (exchange.connection.stream !== undefined) return true;
  return entry.path === pathOf(exchange) && entry.host === exchange.host && entry.method === exchange.incoming.method;
}

function entryOf(exchange: LiveExchange, cause: FailureCause): Entry {
  const { scheme, host, connection, incoming } = exchange;
  const method = connection.stream === undefined ? copy(incoming.method) : '';
  return {
    cause,
    count: 0,
    method,
    scheme,
    host: copy(host),
    port: connection.localPort,
    path: copy(pathOf(exchange)),
  };
}

/** Without what follows a `;`, such as a session id, or a `?` or `#` that came escaped. */
function pathOf({ originalPath }: LiveExchange): string {
  const end = originalPath.search(/[;?#]/);
  return originalPath.slice(0, Math.min(end < 0 ? Infinity : end, MAX_TEXT_LENGTH));
}

/** A slice of a string would keep the whole request head in memory, with its credentials. */
function copy(text: string): string {
  return Buffer.from(text.slice(0, MAX_TEXT_LENGTH)).toString();
}

function urlOf({ method, scheme, host, port, path }: Entry): string {
  if (method === '') return '';
  const segments = path.split('/').map((segment) => (TOKEN_SEGMENT.test(segment) ? '***' : encodeURI(segment)));
  return `${scheme}://${joinHostPort(host.replace(/^\[|\]$/g, '') || 'localhost', port)}${segments.join('/')}`;
}
