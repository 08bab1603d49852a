import { readHeaderMap } from '../../header-maps.ts';
import { fillLocation, locationOf } from '../../variables.ts';
import { NGINX_PREFIX, type Family } from '../family.ts';
import type { Reader } from '../reader.ts';
import { boolean, duration, text, token, tokens, type ValueType } from '../values.ts';
import { readReference, templateIn } from './references.ts';

const PARTS = ['url', 'method', 'response-headers', 'signin', 'signin-redirect-param', 'request-redirect'];
const MORE_PARTS = ['always-set-cookie', 'proxy-set-headers', 'cache-key', 'cache-duration'];
const TIMEOUT_MS = 60_000;

/** As nginx's proxy_cache_valid, several times over. */
const cacheDurations: ValueType<Record<string, number>> = {
  expected: 'statuses and a time, such as "200 202 10m, 401 30s"',
  parse(given) {
    const seconds: Record<string, number> = {};
    for (const entry of given.split(',')) {
      const words = entry.trim().split(/\s+/);
      const time = duration.parse(words.pop()!);
      if (time === undefined || !words.every((word) => /^(?:[2-5]\d\d|any)$/.test(word))) return undefined;
      for (const status of words.length > 0 ? words : ['200']) seconds[status] = time;
    }
    return seconds;
  },
};

function headersFor(reader: Reader): Record<string, string> | undefined {
  const reference = readReference(reader, 'auth-proxy-set-headers', 'ConfigMap');
  if (reference === undefined) return undefined;
  const { headers, mistakes } = readHeaderMap(reader.scope, ...reference);
  for (const mistake of mistakes) reader.unresolved('auth-proxy-set-headers', mistake);
  return headers;
}

export const externalAuth: Family = {
  prefix: NGINX_PREFIX,
  names: [...PARTS, ...MORE_PARTS].map((part) => `auth-${part}`),
  guards: true,
  apply(reader, settings) {
    const url = (name: string): string | undefined =>
      reader
        .read(name, text)
        ?.replace(/(?<=\$\{?)best_http_host\b/g, 'http_host')
        .replace(/(?<=\$\{?)pass_access_scheme\b/g, 'http_x_forwarded_proto')
        .replace(/(?<=\$\{?)req_id\b/g, 'http_x_request_id')
        .replace(/\$(?:namespace\b|\{namespace\})/g, reader.namespace)
        .replace(/\$(?:ingress_name\b|\{ingress_name\})/g, reader.ingressName);
    const uri = url('auth-url');
    if (uri === undefined) {
      // These only make authentication cheaper, so their loss guards nothing.
      for (const name of ['auth-cache-key', 'auth-cache-duration'].filter((each) => reader.has(each))) {
        reader.unsupported(name, 'needs auth-url', false);
      }
      return;
    }
    const writtenKey = reader.verbatim('auth-cache-key')?.trim();
    const key = writtenKey && templateIn(reader, settings, 'auth-cache-key', writtenKey);
    const seconds = reader.read('auth-cache-duration', cacheDurations);
    const config = {
      uri,
      method: reader.read('auth-method', token)?.toUpperCase(),
      upstream_headers: reader.read('auth-response-headers', tokens),
      set_headers: headersFor(reader),
      cache: key ? { key, seconds } : undefined,
      signin_uri: url('auth-signin'),
      signin_parameter: reader.read('auth-signin-redirect-param', token),
      request_redirect: url('auth-request-redirect'),
      always_set_cookie: reader.read('auth-always-set-cookie', boolean),
      timeout: TIMEOUT_MS,
      keepalive_pool: 32,
      // As in ingress-nginx, where services with a private certificate are the rule.
      ssl_verify: false,
    };
    // One instance serves every path, so only what they have in common is known.
    const location = locationOf({ namespace: reader.namespace, name: reader.ingressName });
    reader.plugin('auth-url', 'auth-request', fillLocation(config, location), 'sharedPlugins');
    // A data plane of 0.1.0 would call without the headers, by which the service may judge. It does not have this plugin.
    if (config.set_headers !== undefined) settings.sharedPlugins['gateway-headers'] = {};
  },
};

/** Read before the families run, since it decides which of the ConfigMap's keys the Ingress inherits. */
export const globalAuth: Family = {
  prefix: NGINX_PREFIX,
  names: ['enable-global-auth'],
  guards: true,
  apply(reader) {
    reader.read('enable-global-auth', boolean);
  },
};
