import { headerEditFields, headerEditsSchema } from '../../plugin-kit/messages/index.ts';
import { field, type Infer } from '../../sdk/index.ts';

const addition = field.string('A header, as `Name: value`.', {
  pattern: "^[!#$%&'*+.^_`|~0-9A-Za-z-]+ *:[^\\x00-\\x08\\x0a-\\x1f\\x7f]+$",
  expected: 'a header, as "Name: value"',
});

const filter = field.object(
  'One substitution.',
  {
    regex: field.text('The pattern to look for.'),
    replace: field.string('What takes its place; `$1` is the first group.'),
    scope: field.choice('Whether the first match is replaced, or all.', ['once', 'global'], { default: 'once' }),
    options: field.string('The flags `i`, `m`, `s` and `x`. `j`, `o` and `u` change nothing.', {
      default: 'jo',
      pattern: '^[imsxjouU]*$',
      expected: 'made of the letters i, m, s, x, j, o and u',
    }),
  },
  { required: ['regex', 'replace'] },
);

export const schema = field.object(
  'What the client gets in place of the response.',
  {
    status_code: field.status('The new status.', { maximum: 598 }),
    headers: headerEditsSchema(
      'Changes to the response headers.',
      headerEditFields(field.list('Headers to add to those there are. Values may hold variables.', addition)),
    ),
    body: field.string('The new body.'),
    body_base64: field.boolean('Whether `body` is in base64.', { default: false }),
    filters: field.list('Substitutions in the body, made in order once it is buffered and decompressed.', filter, {
      minItems: 1,
    }),
    max_resp_body_size: field.integer('The bytes that `filters` buffers. A longer body is cut there.', {
      minimum: 1,
      default: 67_108_864,
    }),
    vars: field.expression('Conditions that must hold for anything to change.'),
  },
  field.notTogether('body', 'filters'),
);

export type Config = Infer<typeof schema>;
