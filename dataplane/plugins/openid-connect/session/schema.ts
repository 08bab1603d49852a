import { type DefaultedSchema, field, type Infer } from '../../../sdk/index.ts';

function milliseconds(description: string): DefaultedSchema<number> {
  return field.integer(`Milliseconds ${description}.`, { minimum: 1, default: 1000 });
}

const cookieAttribute = { pattern: '^[!-:<-~]+$', expected: 'text without spaces or semicolons' };

const redis = field.object('The Redis server, for `storage: redis`.', {
  host: field.text('Its host.', { default: '127.0.0.1' }),
  port: field.port('Its port.', { default: 6379 }),
  username: field.text('The user to log in as.'),
  password: field.string('The password.'),
  database: field.integer('The number of the database.', { minimum: 0, default: 0 }),
  prefix: field.string('What the keys start with.', { default: 'sessions' }),
  ssl: field.boolean('Connects with TLS.', { default: false }),
  ssl_verify: field.boolean("Verifies the server's certificate.", { default: true }),
  server_name: field.text('The name to expect in that certificate, if not the host.'),
  connect_timeout: milliseconds('to wait for a connection'),
  send_timeout: milliseconds('to send a command. A command has this and `read_timeout` together'),
  read_timeout: milliseconds('to wait for an answer'),
  keepalive_timeout: field.integer('Milliseconds that an idle connection is kept.', {
    minimum: 1000,
    default: 10_000,
  }),
});

export type RedisConfig = Infer<typeof redis>;

export const sessionSchema = field.object(
  'The session of the browser flow. Required unless `bearer_only` is true.',
  {
    secret: field.string('Encrypts sessions. Use a long random value.', { minLength: 16 }),
    storage: field.choice('Where the tokens are kept.', ['cookie', 'redis'], { default: 'cookie' }),
    redis,
    cookie_name: field.headerName("The cookie's name.", { default: 'session' }),
    cookie_path: field.string("The cookie's Path.", { ...cookieAttribute, default: '/' }),
    cookie_domain: field.string("The cookie's Domain.", cookieAttribute),
    cookie_secure: field.boolean('Marks the cookie Secure. By default, when the request came by HTTPS.'),
    cookie_http_only: field.boolean('Hides the cookie from scripts.', { default: true }),
    cookie_same_site: field.choice("The cookie's SameSite.", ['Strict', 'Lax', 'None', 'Default'], { default: 'Lax' }),
    idling_timeout: field.integer('Seconds without a request after which a session ends; 0 for no limit.', {
      minimum: 0,
      default: 900,
    }),
    rolling_timeout: field.integer('Seconds within which a request must renew a session; 0 for no limit.', {
      minimum: 0,
      default: 3600,
    }),
    absolute_timeout: field.integer('Seconds after the login at which a session ends: a day by default, 0 for never.', {
      minimum: 0,
    }),
    cookie: field.object('An older spelling.', {
      lifetime: field.integer('Stands for `absolute_timeout` when that is absent.', { minimum: 0 }),
    }),
  },
  { required: ['secret'], ...field.requiredWhen('storage', 'redis', ['redis']) },
);

export type SessionConfig = Infer<typeof sessionSchema>;
