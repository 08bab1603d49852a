import { failureReporter } from '../../plugin-kit/auth/index.ts';
import type { Exchange, PluginContext, Reply, RequestHandler } from '../../sdk/index.ts';
import { BearerTokens } from './bearer.ts';
import { BrowserSessions } from './browser.ts';
import { acceptsBearerTokens, type Config } from './config.ts';
import { removeIdentityHeaders } from './identity-headers.ts';
import { Provider } from './provider.ts';
import { refusalReporter } from './refusals.ts';
import { redisStore } from './session/redis-store.ts';

const BEARER = /^bearer +(\S+)$/i;

export function createAuthenticator(config: Config, context: PluginContext): RequestHandler {
  const provider = new Provider(config, context);
  const report = {
    failure: failureReporter(context, 'a caller could not be authenticated'),
    refusal: refusalReporter(context),
  };
  const bearer = acceptsBearerTokens(config) ? new BearerTokens(config, provider, report) : undefined;
  const { session, bearer_only: bearerOnly } = config;
  const store = !bearerOnly && session?.storage === 'redis' ? redisStore(session.redis!, context) : undefined;
  const browser = bearerOnly ? undefined : new BrowserSessions(config, provider, store, report);
  const noToken: Reply = { status: 401, headers: { 'WWW-Authenticate': `Bearer realm="${config.realm}"` } };
  return (exchange) => {
    const token = bearerTokenOf(exchange);
    removeIdentityHeaders(exchange.headers);
    if (bearer === undefined || token === undefined) return browser?.authenticate(exchange) ?? noToken;
    return bearer.authenticate(exchange, token);
  };
}

function bearerTokenOf({ headers }: Exchange): string | undefined {
  const [first, ...others] = headers.getAll('authorization');
  // The backend might believe a second one, which nobody verified.
  if (others.length > 0) headers.set('Authorization', first!);
  return BEARER.exec(first ?? '')?.[1] ?? (headers.get('x-access-token') || undefined);
}
