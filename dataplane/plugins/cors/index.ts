import { varyByOrigin } from '../../plugin-kit/messages/index.ts';
import { ConfigError, definePlugin, type Reply, Slot } from '../../sdk/index.ts';
import { compileAllowedOrigins, compileTimingOrigins } from './origins.ts';
import { type Config, metadataSchema, schema } from './schema.ts';

const EVERY_METHOD = 'GET,POST,PUT,DELETE,PATCH,HEAD,OPTIONS,CONNECT,TRACE';
const PREFLIGHT_REPLY: Reply = { status: 200 };
/** The Origin that the client sent, null for none: a later plugin may rewrite the header for the backend. */
const CLIENT_ORIGIN = new Slot<string | null>();

export const cors = definePlugin({
  name: 'cors',
  priority: 4000,
  description: 'Answers preflight requests and adds the headers that let other origins call a route.',
  schema,
  metadataSchema,
  check(config) {
    compileAllowedOrigins(config, () => undefined);
    compileTimingOrigins(config);
    if (config.allow_credential) refuseWildcards(config);
  },
  create(config, context) {
    const allowedOrigin = compileAllowedOrigins(config, context.metadata);
    const timingOrigin = compileTimingOrigins(config);
    const varies = !allowsEveryOrigin(config);
    const methods = config.allow_methods === '**' ? EVERY_METHOD : config.allow_methods;
    const maxAge = String(config.max_age);
    return {
      rewrite(exchange) {
        exchange.set(CLIENT_ORIGIN, exchange.headers.get('origin') ?? null);
        return exchange.method === 'OPTIONS' ? PREFLIGHT_REPLY : undefined;
      },
      headerFilter(exchange, { headers }) {
        const noted = exchange.get(CLIENT_ORIGIN);
        const origin = noted === undefined ? exchange.headers.get('origin') : (noted ?? undefined);
        if (varies) varyByOrigin(headers);
        const timing = timingOrigin?.(origin);
        if (timing !== undefined) headers.set('Timing-Allow-Origin', timing);
        const allowed = allowedOrigin(origin);
        if (allowed === undefined) return;

        const allowedHeaders =
          config.allow_headers === '**' ? exchange.headers.get('access-control-request-headers') : config.allow_headers;
        headers.set('Access-Control-Allow-Origin', allowed);
        headers.set('Access-Control-Allow-Methods', methods);
        headers.set('Access-Control-Max-Age', maxAge);
        if (allowedHeaders) headers.set('Access-Control-Allow-Headers', allowedHeaders);
        if (config.expose_headers) headers.set('Access-Control-Expose-Headers', config.expose_headers);
        if (config.allow_credential) headers.set('Access-Control-Allow-Credentials', 'true');
      },
    };
  },
});

function allowsEveryOrigin(config: Config): boolean {
  return config.allow_origins === '*' && !config.allow_origins_by_regex && !config.allow_origins_by_metadata;
}

/** Browsers do not honour `*` in the answer to a request with credentials. */
function refuseWildcards(config: Config): void {
  const others = ['allow_methods', 'allow_headers', 'expose_headers', 'timing_allow_origins'] as const;
  const name = allowsEveryOrigin(config) ? 'allow_origins' : others.find((other) => config[other] === '*');
  if (name !== undefined) throw new ConfigError('cannot be "*" when allow_credential is true', name);
}
