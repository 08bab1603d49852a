import { varyByOrigin } from '../../plugin-kit/messages/index.ts';
import {
  definePlugin,
  type Exchange,
  field,
  type HeaderList,
  type Reply,
  Slot,
  type TypedSchema,
} from '../../sdk/index.ts';
import { compileOrigins, ORIGIN_PATTERN } from './origins.ts';

const names = (description: string): TypedSchema<string[]> =>
  field.list(description, field.headerName('A name, or `*` for all.'));

const schema = field.closedObject('A CORS policy.', {
  allow_origins: field.list(
    'The origins that may call the route.',
    field.string('`*`, or `scheme://host[:port]` where a leading `*` in the host stands for one label or more.', {
      pattern: ORIGIN_PATTERN.source,
      expected: '"*" or an origin such as https://*.example.com',
    }),
  ),
  allow_methods: names('The methods that they may use.'),
  allow_headers: names('The request headers that they may send.'),
  expose_headers: names('The response headers that their scripts may read.'),
  allow_credentials: field.boolean('Whether they may send cookies and other credentials.'),
  max_age: field.integer('Seconds for which a browser may keep the answer to a preflight.', { minimum: 0, default: 5 }),
});

const PREFLIGHT_REPLY: Reply = { status: 204 };
/** The Origin that the client sent, null for none: a later filter may rewrite the header for the backend. */
const CLIENT_ORIGIN = new Slot<string | null>();

function isPreflight({ method, headers }: Exchange): boolean {
  return method === 'OPTIONS' && headers.get('access-control-request-method') !== undefined;
}

/** A wildcard is spelled out from what is at hand, since browsers take `*` literally when there are credentials. */
function compileList(header: string, list: string[] = []): (headers: HeaderList, atHand: string | undefined) => void {
  const fixed = list.includes('*') ? undefined : list.join(', ');
  return (headers, atHand) => {
    const value = fixed ?? atHand;
    if (value) headers.set(header, value);
  };
}

export const httpCors = definePlugin({
  name: 'http-cors',
  // Before authentication, as a preflight carries no credentials.
  priority: 4001,
  description: "Runs Gateway API's CORS filter.",
  schema,
  create(config) {
    const isAllowed = compileOrigins(config.allow_origins ?? []);
    const allowMethods = compileList('Access-Control-Allow-Methods', config.allow_methods);
    const allowHeaders = compileList('Access-Control-Allow-Headers', config.allow_headers);
    const exposeHeaders = compileList('Access-Control-Expose-Headers', config.expose_headers);
    const spellsOutExposed = config.allow_credentials && config.expose_headers?.includes('*');
    const maxAge = String(config.max_age);
    return {
      rewrite(exchange) {
        const origin = exchange.headers.get('origin');
        exchange.set(CLIENT_ORIGIN, origin ?? null);
        return origin !== undefined && isPreflight(exchange) ? PREFLIGHT_REPLY : undefined;
      },
      headerFilter(exchange, { headers }) {
        const noted = exchange.get(CLIENT_ORIGIN);
        const origin = noted === undefined ? exchange.headers.get('origin') : noted;
        varyByOrigin(headers);
        // The policy decides, not the backend.
        headers.delete('access-control-allow-origin');
        headers.delete('access-control-allow-credentials');
        if (!origin || !isAllowed(origin)) return;

        exposeHeaders(headers, spellsOutExposed ? Object.keys(headers.toObject()).join(', ') : '*');
        headers.set('Access-Control-Allow-Origin', origin);
        if (config.allow_credentials) headers.set('Access-Control-Allow-Credentials', 'true');
        if (!isPreflight(exchange)) return;
        allowMethods(headers, exchange.headers.get('access-control-request-method'));
        allowHeaders(headers, exchange.headers.get('access-control-request-headers'));
        headers.set('Access-Control-Max-Age', maxAge);
      },
    };
  },
});
