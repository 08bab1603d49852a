import { type Login, readLogin } from '../../plugin-kit/auth/index.ts';
import { definePlugin, field, jsonReply, noteCaller, type Reply, sameSecret } from '../../sdk/index.ts';
import { HASH_PATTERN, verifyPassword } from './hashes.ts';

const MAX_PASSWORD_LENGTH = 256;
/** Bounds how long a flood of guesses at one route delays the first logins at the others. */
const MAX_CHECKS = 16;
const BUSY = jsonReply(503, { message: 'Too many logins are being checked' }, { 'Retry-After': '1' });

const schema = field.object(
  'The logins.',
  {
    users: field.map(
      'User names to password hashes, as `htpasswd` writes them.',
      field.string('A hash.', {
        pattern: HASH_PATTERN,
        expected: 'a bcrypt (cost 4 to 14), $apr1$, $1$, {SHA}, {SSHA} or {PLAIN} hash',
      }),
      { minProperties: 1 },
    ),
    realm: field.string('The realm of the challenge.', {
      pattern: '^[^\\x00-\\x1f\\x7f]*$',
      expected: 'text without control characters',
      default: '',
    }),
  },
  { required: ['users'] },
);

export const htpasswdAuth = definePlugin({
  name: 'htpasswd-auth',
  priority: 2515,
  description: 'Checks HTTP Basic logins against password hashes, with no consumers.',
  schema,
  secretFields: ['users.*'],
  create(config) {
    const hashes = new Map(Object.entries(config.users));
    const decoy = Object.values(config.users)[0]!;
    const challenge = { 'WWW-Authenticate': `Basic realm="${config.realm.replace(/["\\]/g, '\\$&')}"` };
    const refusal = jsonReply(401, { message: 'Invalid or missing login' }, challenge);
    /** The password that each user was last admitted with. */
    const admitted = new Map<string, string>();
    /** By header, since a page that loads sends one login many times at once. */
    const checks = new Map<string, Promise<Reply | undefined>>();

    async function check({ username, password }: Login): Promise<Reply | undefined> {
      // Computed for an unknown user too, so that the time taken does not tell which users exist.
      const matches = await verifyPassword(password, hashes.get(username) ?? decoy);
      if (!matches || !hashes.has(username)) return refusal;
      admitted.set(username, password);
      return undefined;
    }

    return {
      // Not in the rewrite phase, so that address and rate limits come before the costly part.
      access(exchange) {
        const header = exchange.headers.get('authorization') ?? '';
        const login = readLogin(header);
        if (login === undefined || login.password.length > MAX_PASSWORD_LENGTH) return refusal;
        noteCaller(exchange, () => login.username);
        // For the log, in case the header is removed on the way to the backend.
        exchange.variables.set('remote_user', login.username);
        const known = admitted.get(login.username);
        if (known !== undefined && sameSecret(login.password, known)) return undefined;
        if (!checks.has(header)) {
          if (checks.size >= MAX_CHECKS) return BUSY;
          checks.set(
            header,
            check(login).finally(() => checks.delete(header)),
          );
        }
        return checks.get(header);
      },
    };
  },
});
