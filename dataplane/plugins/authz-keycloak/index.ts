import { checkUrl, failureReporter, withoutBearer } from '../../plugin-kit/auth/index.ts';
import {
  ConfigError,
  definePlugin,
  type Exchange,
  type HttpResponse,
  jsonReply,
  noteCaller,
  type Reply,
} from '../../sdk/index.ts';
import { fieldsOf, Keycloak } from './keycloak.ts';
import { Resources } from './resources.ts';
import { type Config, schema } from './schema.ts';

const NO_TOKEN = jsonReply(401, { message: 'Missing JWT token in request' }, { 'WWW-Authenticate': 'Bearer' });
const DENIED = jsonReply(403, { error: 'access_denied', error_description: 'not_authorized' });
const UNAVAILABLE = jsonReply(503, { message: 'Access cannot be decided at the moment.' });

export const authzKeycloak = definePlugin({
  name: 'authz-keycloak',
  priority: 2000,
  description: "Asks Keycloak's Authorization Services whether the caller's bearer token has a permission.",
  schema,
  secretFields: ['client_secret'],
  check(config) {
    for (const name of ['discovery', 'token_endpoint', 'resource_registration_endpoint'] as const) {
      checkUrl(name, config[name]);
    }
    if (config.lazy_load_paths && (config.discovery ?? config.resource_registration_endpoint) === undefined) {
      throw new ConfigError('needs discovery or resource_registration_endpoint', 'lazy_load_paths');
    }
  },
  create(config, context) {
    const keycloak = new Keycloak(config, context);
    const resources = config.lazy_load_paths ? new Resources(config, keycloak) : undefined;
    const reportFailure = failureReporter(context, 'Keycloak could not decide on a request');
    const { access_denied_redirect_uri: deniedUrl } = config;
    const denial = deniedUrl === undefined ? DENIED : { status: 307, headers: { Location: deniedUrl } };

    async function authorize(exchange: Exchange): Promise<Reply | void> {
      const token = withoutBearer(exchange.headers.getAll('authorization')[0] ?? '');
      if (token === '') return NO_TOKEN;
      keepFirstAuthorization(exchange);
      const permissions = (await resources?.matching(exchange.originalPath)) ?? config.permissions;
      if (permissions.length === 0 && config.policy_enforcement_mode === 'ENFORCING') return denial;
      const asked = config.http_method_as_scope ? withScope(permissions, exchange.method) : permissions;
      const answer = await keycloak.decide(token, asked);
      if (answer.status === 403) return denial;
      const { result, error } = fieldsOf(answer);
      // Keycloak answers a bad or expired token with 400, but clients renew their token only after a 401.
      if (error === 'invalid_grant') return relayed({ ...answer, status: 401 });
      if (answer.status >= 400 && answer.status < 500) return relayed(answer);
      if (answer.status !== 200 || typeof result !== 'boolean') {
        throw new Error(`the token endpoint answered ${answer.status}, with no decision`);
      }
      return result ? noteCaller(exchange, () => token) : denial;
    }

    const unavailable = (error: unknown): Reply => {
      reportFailure(error);
      return UNAVAILABLE;
    };
    return {
      async access(exchange) {
        if (!asksForTokens(exchange, config)) return authorize(exchange).catch(unavailable);
        const form = new URLSearchParams((await exchange.readBody(config.max_req_body_size)).toString());
        const [username, password] = [form.get('username'), form.get('password')];
        if (!username || !password)
          return jsonReply(422, { message: `${username ? 'password' : 'username'} is missing.` });
        return keycloak.grant({ grant_type: 'password', username, password }).then(relayed, unavailable);
      },
    };
  },
});

/** The backend might believe a second one, which Keycloak never saw. */
function keepFirstAuthorization({ headers }: Exchange): void {
  const [first, ...others] = headers.getAll('authorization');
  if (others.length > 0) headers.set('Authorization', first!);
}

function withScope(permissions: readonly string[], scope: string): string[] {
  return permissions.map((permission) => `${permission}${permission.includes('#') ? ',' : '#'}${scope}`);
}

function asksForTokens({ method, originalPath, headers }: Exchange, config: Config): boolean {
  if (method !== 'POST' || originalPath !== config.password_grant_token_generation_incoming_uri) return false;
  return /^application\/x-www-form-urlencoded\s*(?:;|$)/i.test(headers.get('content-type') ?? '');
}

function relayed({ status, headers, body }: HttpResponse): Reply {
  const challenge = status === 401 ? 'Bearer error="invalid_token"' : undefined;
  return {
    status,
    headers: {
      'Content-Type': headers.get('content-type'),
      'Cache-Control': 'no-store',
      'WWW-Authenticate': challenge,
    },
    body,
  };
}
