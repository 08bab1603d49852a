import { APISIX_PREFIX as prefix, type Family } from '../family.ts';
import { choice, listOf, strictBoolean, text, tokens } from '../values.ts';

export const authType: Family = {
  prefix,
  names: ['auth-type'],
  guards: true,
  apply(reader) {
    const plugin = reader.read('auth-type', choice({ basicAuth: 'basic-auth', keyAuth: 'key-auth' }));
    if (plugin !== undefined) reader.plugin('auth-type', plugin, {});
  },
};

export const forwardAuth: Family = {
  prefix,
  names: ['auth-uri', 'auth-ssl-verify', 'auth-request-headers', 'auth-upstream-headers', 'auth-client-headers'],
  guards: true,
  apply(reader) {
    const uri = reader.read('auth-uri', text);
    if (uri === undefined) return;
    reader.plugin('auth-uri', 'forward-auth', {
      uri,
      ssl_verify: reader.read('auth-ssl-verify', strictBoolean),
      request_headers: reader.read('auth-request-headers', tokens),
      upstream_headers: reader.read('auth-upstream-headers', tokens),
      client_headers: reader.read('auth-client-headers', tokens),
    });
  },
};

export const csrf: Family = {
  prefix,
  names: ['enable-csrf', 'csrf-key'],
  guards: true,
  apply(reader) {
    if (!reader.read('enable-csrf', strictBoolean)) return;
    const key = reader.verbatim('csrf-key');
    if (key) reader.plugin('csrf-key', 'csrf', { key });
    else reader.invalid('enable-csrf', 'needs csrf-key');
  },
};

export const cors: Family = {
  prefix,
  names: ['enable-cors', 'cors-allow-origin', 'cors-allow-methods', 'cors-allow-headers'],
  apply(reader) {
    if (!reader.read('enable-cors', strictBoolean)) return;
    const [origins, methods, headers] = cors.names
      .slice(1)
      .map((name) => (reader.has(name) ? reader.read(name, listOf(text))?.join(',') : '*'));
    // The default in place of a malformed list would allow everything.
    if (!origins || !methods || !headers) return;
    reader.plugin('enable-cors', 'cors', { allow_origins: origins, allow_methods: methods, allow_headers: headers });
  },
};

export const methods: Family = {
  prefix,
  names: ['http-allow-methods', 'http-block-methods'],
  guards: true,
  apply(reader) {
    const allows = reader.has('http-allow-methods');
    if (allows && reader.has('http-block-methods')) {
      reader.unsupported('http-block-methods', 'is overruled by http-allow-methods', false);
    }
    const name = allows ? 'http-allow-methods' : 'http-block-methods';
    const listed = reader.read(name, tokens)?.map((method) => method.toUpperCase());
    if (listed === undefined) return;
    const isRefused = ['request_method', ...(allows ? ['!'] : []), 'in', listed];
    reader.plugin(name, 'fault-injection', { abort: { http_status: 405, vars: [[isRefused]] } });
  },
};
