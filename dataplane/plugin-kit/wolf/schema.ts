import { field, type Infer, type TypedSchema } from '../../sdk/index.ts';

export const TIMEOUT_MS = 10_000;

function headerPrefix(description: string): TypedSchema<string> {
  return field.string(description, {
    pattern: "^[!#$%&'*+.^_`|~0-9A-Za-z-]*$",
    expected: 'the start of a header name',
  });
}

export const schema = field.object('How Wolf is asked, and how its user is named.', {
  header_prefix: headerPrefix("Goes before `UserId`, `Username` and `Nickname`. By default the consumer's, or `X-`."),
  timeout: field.integer('Milliseconds to wait for each answer.', { minimum: 1, maximum: 60_000, default: TIMEOUT_MS }),
});

export type Config = Infer<typeof schema>;

export const applicationSchema = field.object('An application on a Wolf server.', {
  appid: field.text('The id of the application.', {
    default: 'unset',
    pattern: '^[^#]+$',
    expected: 'an id without #',
  }),
  server: field.httpUrl('The URL of the server.', { default: 'http://127.0.0.1:12180' }),
  ssl_verify: field.boolean("Verifies the server's certificate.", { default: false }),
  header_prefix: headerPrefix('The prefix of the headers that name the user, on a route that sets none.'),
});

/** A consumer's credential. */
export type Application = Infer<typeof applicationSchema>;
