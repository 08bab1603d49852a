import type { JsonObject } from '../../../../../dataplane/index.ts';
import { readHeaderMap } from '../../header-maps.ts';
import { INGRESS, specOf } from '../../spec.ts';
import { fillLocation, LOCATION_VARIABLES, locationOf, type LocationValues } from '../../variables.ts';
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
        .replace(/\$(?:namespace\b|\{namespace\})/g, reader.namespace);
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
    reader.plugin('auth-url', 'auth-request', config, 'sharedPlugins');
    // A data plane of 0.1.0 would call without the headers, by which the service may judge. It does not have this plugin.
    if (config.set_headers !== undefined) settings.sharedPlugins['gateway-headers'] = {};
  },
};

/** One instance serves every path, so it can have only the values that they share. */
function commonLocation({ scope, namespace, ingressName }: Reader): Partial<LocationValues> {
  const ingress = scope.get(INGRESS, namespace, ingressName);
  const metadata = { namespace, name: ingressName };
  const [first = locationOf(metadata), ...others] = (ingress ? specOf(ingress).paths : []).map(({ backend, path }) =>
    locationOf(metadata, backend, path),
  );
  const shared = LOCATION_VARIABLES.filter((name) => others.every((other) => other[name] === first[name]));
  return Object.fromEntries(shared.map((name) => [name, first[name]]));
}

/** Gives auth-url and its companions the variables of the location and of snippets, so it comes after those. */
export const externalAuthVariables: Family = {
  prefix: NGINX_PREFIX,
  names: ['auth-url'],
  guards: true,
  apply(reader, { sharedPlugins, snippets }) {
    reader.verbatim('auth-url');
    const config = sharedPlugins['auth-request'];
    if (config === undefined) return;
    const known = new Map([
      ...(snippets?.variables ?? []),
      ...LOCATION_VARIABLES.map((name) => [name, `\${location:${name}}`] as const),
    ]);
    const resolve = (url: string): string =>
      url.replace(
        /\$(?:\{(\w+)\}|(\w+))/g,
        (whole, braced?: string, bare?: string) => known.get((braced ?? bare)!) ?? whole,
      );
    const urls = ['uri', 'signin_uri', 'request_redirect'].filter((name) => name in config);
    const resolved: JsonObject = {
      ...config,
      ...Object.fromEntries(urls.map((name) => [name, resolve(config[name] as string)])),
    };
    const common = commonLocation(reader);
    const differing = LOCATION_VARIABLES.find(
      (name) => !(name in common) && JSON.stringify(resolved).includes(`\${location:${name}}`),
    );
    if (differing !== undefined)
      return reader.unsupported('auth-url', `needs $${differing}, in which the Ingress's paths differ`);
    const filled = fillLocation(resolved, common as LocationValues);
    if (reader.isValid('auth-url', 'auth-request', filled)) sharedPlugins['auth-request'] = filled;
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
