/** What is said of the keys of ingress-nginx's ConfigMap that Sluice does not apply. */
import type { Problem } from '../../contract.ts';
import { parseSnippet, SnippetError } from '../snippets/parser.ts';
import { keyProblem, UNSUPPORTED_KEY } from './key-reader.ts';

const GUARD = /auth|snippet|source-range|(white|allow|deny|block|black)-?list|modsecurity|owasp|^block|^plugins$/;
/** These guard nginx's own pages, restrict who writes Ingresses, or do not bear on requests. */
const NO_GUARD = /^(?:nginx-status-|annotation-value-|main-snippet$|stream-snippet$|enable-auth-access-log$)/;
/** Directives that only define something, or tune nginx, and so turn no request away. */
const INERT_DIRECTIVE =
  /^(?:map|geo|upstream|log_format|server_tokens|resolver|charset|(?:access|error)_log|proxy_cache_path|limit_(?:req|conn)_zone|add_header|more_(?:set|clear)_headers|(?:gzip|brotli)\w*|\w+_(?:buffers?|buffer_size|timeout|hash_\w+))$/;

/** The first that matches gives the cause. */
const CAUSES: [RegExp, string][] = [
  [/modsecurity|owasp/, 'asks for ModSecurity, which Sluice does not have'],
  [/^(?:plugins|lua-.*)$/, "is for ingress-nginx's Lua, which Sluice does not run"],
  [/snippet$/, "is a snippet for all of nginx, and Sluice takes only an Ingress's own and location-snippet"],
  [
    /^(?:large-client-header-buffers|client-header-buffer-size|http2-max-(?:field|header)-size)$/,
    "is left to the data plane's flag --max-header-size",
  ],
  [/buffer|hash-(?:bucket|max)-size|temp-file/, "sizes nginx's buffers, where Sluice has one memory budget"],
  [
    /^(?:worker-|max-worker-|enable-multi-accept|reuse-port)/,
    "tunes nginx's processes; see the chart's dataplane.workers",
  ],
  [/^keep-alive-requests$/, 'is not needed, since Sluice keeps a connection for any number of requests'],
  [/^enable-ocsp$/, 'asks for OCSP stapling, which Sluice does not do'],
  [/geoip/, 'asks for GeoIP variables, which Sluice does not have'],
  [
    /opentelemetry|^ot(?:el|lp)-|opentracing|zipkin|jaeger|datadog/,
    'is for tracing, which the opentelemetry plugin does',
  ],
  [
    /log-path|syslog|^error-log-level$|^log-format-stream$/,
    "is about logs, which go to the pod's standard output; see the chart's logLevel",
  ],
  [/^global-rate-limit/, 'is for shared rate limits, which limit-count does with Redis'],
  [/^allow-cross-namespace-resources$/, 'is left to ReferenceGrants'],
];

/** Values that ask for what Sluice does anyway. */
const ALREADY_SO = new Map(
  Object.entries({
    'allow-backend-server-header': 'true',
    'enable-modsecurity': 'false',
    'enable-ocsp': 'false',
    'enable-opentelemetry': 'false',
    'enable-opentracing': 'false',
    'enable-owasp-modsecurity-crs': 'false',
    'enable-underscores-in-headers': 'true',
    'proxy-http-version': '1.1',
    'server-tokens': 'false',
    'use-geoip': 'false',
    'use-geoip2': 'false',
    'use-http2': 'true',
  }),
);

function isInertSnippet(key: string, value: string): boolean {
  if (key !== 'http-snippet' && key !== 'server-snippet') return false;
  try {
    return parseSnippet(value).every(({ name }) => INERT_DIRECTIVE.test(name));
  } catch (error) {
    if (error instanceof SnippetError) return false;
    throw error;
  }
}

export function otherKeyProblem(key: string, value: string): Problem | undefined {
  const given = value.trim().toLowerCase();
  if (ALREADY_SO.get(key) === given) return undefined;
  const cause = CAUSES.find(([pattern]) => pattern.test(key))?.[1] ?? 'is not a key that Sluice applies';
  const guards =
    GUARD.test(key.toLowerCase()) && !NO_GUARD.test(key) && given !== 'false' && !isInertSnippet(key, value);
  return keyProblem(UNSUPPORTED_KEY, key, cause, guards);
}
