import { resolvedTarget } from '../../plugin-kit/auth/index.ts';
import { encodeArgument, splitTarget } from '../../plugin-kit/messages/index.ts';
import { type Compiler, ConfigError, type Escape, type Exchange, withoutVariables } from '../../sdk/index.ts';

export type Render = (exchange: Exchange) => string;

const HOST = /\$host\b|\$\{host\}/g;
const SERVICE_URL = /^(?:https?|\$scheme):\/\/([^/?]+)/;

/** These are parts of a URL already, which is how nginx's users write them. */
const VERBATIM = new Set(['host', 'http_host', 'scheme', 'resolved_uri', 'escaped_request_uri', 'args', 'is_args']);

const inPath: Escape = (value, name) =>
  VERBATIM.has(name) ? value : encodeArgument(value).replaceAll('..', '%252E%252E');
const inQuery: Escape = (value, name) => (VERBATIM.has(name) ? value : encodeArgument(value));

/**
 * A URL with variables, among them `$escaped_request_uri`. The request's path has its dot segments resolved first, or
 * they would lead to another part of the service.
 */
export function compileUrl(url: string, compiler: Compiler): Render {
  const [path, query] = splitTarget(url.replace(/(?<=\$\{?)request_uri\b/g, 'resolved_uri'));
  const renderPath = compiler.template(path, inPath);
  const renderQuery = compiler.template(query && `?${query}`, inQuery);
  const readsTarget = url.includes('request_uri');
  return (exchange) => {
    if (readsTarget) {
      const target = resolvedTarget(exchange).replaceAll('\\', '%5C');
      exchange.variables.set('resolved_uri', target).set('escaped_request_uri', encodeURIComponent(target));
    }
    return renderPath(exchange) + renderQuery(exchange);
  };
}

/** Whether the service's host is the request's. Throws if a client could choose it in any other way. */
export function followsHost(url: string): boolean {
  const authority = SERVICE_URL.exec(url)?.[1];
  const fixed = authority?.replace(HOST, 'host');
  if (fixed === undefined || !URL.canParse(`http://${fixed}`)) throw new ConfigError('must be an http or https URL');
  if (withoutVariables(fixed) !== fixed) throw new ConfigError('may hold no variable but $host before its path');
  return fixed !== authority;
}

/** Behind a trusted proxy, the scheme is the one that the client used. */
export function originalUrl(exchange: Exchange): string {
  const scheme = exchange.headers.get('x-forwarded-proto') ?? exchange.scheme;
  return `${scheme}://${exchange.headers.get('host') ?? exchange.host}${resolvedTarget(exchange)}`;
}

/** The sign-in page, told where to send the client back to unless the URL says that itself. */
export function compileSignIn(url: string, parameter: string, compiler: Compiler): Render {
  const render = compileUrl(url, compiler);
  const [, query] = splitTarget(url);
  if (new URLSearchParams(query).has(parameter)) return render;
  const joint = `${query === '' ? '?' : '&'}${parameter}=`;
  return (exchange) => render(exchange) + joint + encodeURIComponent(originalUrl(exchange));
}
