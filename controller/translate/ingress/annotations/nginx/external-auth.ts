import { NGINX_PREFIX, type Family } from '../family.ts';
import { boolean, text, token, tokens } from '../values.ts';

const PARTS = ['url', 'method', 'response-headers', 'signin', 'signin-redirect-param', 'request-redirect'];
const TIMEOUT_MS = 60_000;

export const externalAuth: Family = {
  prefix: NGINX_PREFIX,
  names: [...PARTS, 'always-set-cookie'].map((part) => `auth-${part}`),
  guards: true,
  apply(reader) {
    const url = (name: string): string | undefined =>
      reader
        .read(name, text)
        ?.replace(/(?<=\$\{?)best_http_host\b/g, 'http_host')
        .replace(/(?<=\$\{?)pass_access_scheme\b/g, 'http_x_forwarded_proto');
    const uri = url('auth-url');
    if (uri === undefined) return;
    const config = {
      uri,
      method: reader.read('auth-method', token)?.toUpperCase(),
      upstream_headers: reader.read('auth-response-headers', tokens),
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
  },
};
