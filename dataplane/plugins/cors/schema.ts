import { field, type Infer } from '../../sdk/index.ts';

const ORIGIN = '[\\w+.-]+://[^,]+';

const origins = {
  pattern: `^(?:\\*|\\*\\*|null|${ORIGIN}(?:, ?${ORIGIN})*)$`,
  expected: '*, **, null, or origins such as https://example.com with commas between',
};

const distinct = { minItems: 1, uniqueItems: true };

export const schema = field.object('What other origins may do.', {
  allow_origins: field.string('The origins, with commas between. `*` is any; `**` is any, also with credentials.', {
    ...origins,
    default: '*',
  }),
  allow_origins_by_regex: field.texts(
    'Patterns of origins, in place of `allow_origins`. Anchor them with `^` and `$`.',
    distinct,
  ),
  allow_origins_by_metadata: field.texts(
    "Names of lists in the plugin's metadata whose origins are allowed too. `allow_origins: '*'` then allows no others.",
    distinct,
  ),
  allow_methods: field.string('The methods, with commas between. `**` lists them all.', { default: '*' }),
  allow_headers: field.string('The request headers, with commas between. `**` is those asked for.', { default: '*' }),
  expose_headers: field.string('The response headers that scripts may read, with commas between.'),
  max_age: field.integer('Seconds for which a browser keeps the answer to a preflight; -1 for never.', { default: 5 }),
  allow_credential: field.boolean('Allows cookies and other credentials. No other field may then be `*`.', {
    default: false,
  }),
  timing_allow_origins: field.string(
    'The origins that may read resource timing, written like `allow_origins`.',
    origins,
  ),
  timing_allow_origins_by_regex: field.texts('Patterns of origins, in place of `timing_allow_origins`.', distinct),
});

export type Config = Infer<typeof schema>;

export const metadataSchema = field.object('Lists of origins that routes share.', {
  allow_origins: field.map('The lists, by name.', field.string('Origins, written like `allow_origins`.', origins)),
});

export type Metadata = Infer<typeof metadataSchema>;
