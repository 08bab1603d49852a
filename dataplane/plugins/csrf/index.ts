import { definePlugin, type Exchange, field, getCookie, type Infer, jsonReply, sameSecret } from '../../sdk/index.ts';
import { issueTimeOf, issueToken } from './token.ts';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);

const schema = field.object(
  'The token.',
  {
    key: field.text('The secret that signs tokens.'),
    expires: field.integer('Seconds for which a token is valid; 0 for ever.', { minimum: 0, default: 7200 }),
    name: field.headerName('The name of the cookie and of the header.', { default: 'apisix-csrf-token' }),
  },
  { required: ['key'] },
);

type Config = Infer<typeof schema>;

export const csrf = definePlugin({
  name: 'csrf',
  priority: 2980,
  description: 'Sets a signed token in a cookie, and requires unsafe requests to repeat it in a header.',
  schema,
  secretFields: ['key'],
  create(config) {
    const { key, expires, name } = config;
    return {
      access(exchange) {
        const problem = SAFE_METHODS.has(exchange.method) ? undefined : problemOf(exchange, config);
        return problem === undefined ? undefined : jsonReply(401, { error_msg: problem });
      },
      headerFilter(_, { headers }) {
        const now = Math.floor(Date.now() / 1000);
        const expiry = expires === 0 ? '' : `;Expires=${new Date((now + expires) * 1000).toUTCString()}`;
        headers.append('Set-Cookie', `${name}=${issueToken(key, now)};path=/;SameSite=Lax${expiry}`);
      },
    };
  },
});

function problemOf(exchange: Exchange, { key, expires, name }: Config): string | undefined {
  const token = exchange.headers.get(name);
  if (!token) return 'no csrf token in headers';
  const cookie = getCookie(exchange, name);
  if (cookie === undefined) return 'no csrf cookie';
  if (!sameSecret(token, cookie)) return 'csrf token mismatch';
  const issuedAt = issueTimeOf(token, key);
  const isValid = issuedAt !== undefined && (expires === 0 || Math.floor(Date.now() / 1000) - issuedAt <= expires);
  return isValid ? undefined : 'Failed to verify the csrf token signature';
}
