import { definePlugin, EXTERNAL_USER, preload, type RequestHandler } from '../../sdk/index.ts';
import { checkConfig } from './check.ts';
import { IDENTITY_HEADERS } from './identity-headers.ts';
import { schema } from './schema.ts';
import { addCookies, hideSessionCookie } from './session/cookies.ts';

export const openidConnect = definePlugin({
  name: 'openid-connect',
  priority: 2599,
  description: 'Authenticates with an OpenID provider: API clients by bearer token, browsers by logging in.',
  schema,
  secretFields: [
    'client_secret',
    'client_rsa_private_key',
    'dpop.private_key',
    'session.secret',
    'session.redis.password',
    'proxy_opts.http_proxy_authorization',
    'proxy_opts.https_proxy_authorization',
  ],
  check: checkConfig,
  identityHeaders: () => IDENTITY_HEADERS,
  create(config, context) {
    // jose and openid-client come with it, and most gateways need neither.
    preload(Promise.all([import('./authenticator.ts'), import('undici')]));
    let authenticate: RequestHandler | undefined;
    const rewrite: RequestHandler = (exchange) => {
      if (authenticate !== undefined) return authenticate(exchange);
      return import('./authenticator.ts').then(({ createAuthenticator }) =>
        (authenticate ??= createAuthenticator(config, context))(exchange),
      );
    };
    if (config.bearer_only) return { rewrite };
    return {
      rewrite,
      beforeProxy(exchange) {
        if (exchange.get(EXTERNAL_USER) !== undefined) hideSessionCookie(exchange, config.session!);
      },
      headerFilter: addCookies,
    };
  },
});
