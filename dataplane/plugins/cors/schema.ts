import { field, type Schema } from '../../sdk/index.ts';

export interface Config {
  allow_origins: string;
  allow_origins_by_regex?: string[];
  allow_origins_by_metadata?: string[];
  allow_methods: string;
  allow_headers: string;
  expose_headers?: string;
  max_age: number;
  allow_credential: boolean;
  timing_allow_origins?: string;
  timing_allow_origins_by_regex?: string[];
}

export interface Metadata {
  allow_origins?: Record<string, string>;
}

const ORIGIN = '[\\w+.-]+://[^,]+';

function origins(description: string, more?: Schema): Schema {
  return field.string(description, {
    pattern: `^(?:\\*|\\*\\*|null|${ORIGIN}(?:, ?${ORIGIN})*)$`,
    expected: '*, **, null, or origins such as https://example.com with commas between',
    ...more,
  });
}

const distinct = { minItems: 1, uniqueItems: true };

export const schema = field.object('What other origins may do.', {
  allow_origins: origins('The origins, with commas between. `*` is any; `**` is any, also with credentials.', {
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
  timing_allow_origins: origins('The origins that may read resource timing, written like `allow_origins`.'),
  timing_allow_origins_by_regex: field.texts('Patterns of origins, in place of `timing_allow_origins`.', distinct),
});

export const metadataSchema = field.object('Lists of origins that routes share.', {
  allow_origins: field.map('The lists, by name.', origins('Origins, written like `allow_origins`.')),
});
