import { field, type Infer } from '../../sdk/index.ts';

const rule = field.object(
  'What to hide.',
  {
    type: field.choice('The part of the request.', ['query', 'header', 'body']),
    body_format: field.choice('The kind of body that the rule is for.', ['json', 'urlencoded']),
    name: field.text('The name of the argument, header or form field. In JSON, a JSONPath.'),
    action: field.choice('Removes it, replaces its value, or replaces what `regex` matches.', [
      'remove',
      'replace',
      'regex',
    ]),
    regex: field.text('Its first match in the value is replaced.'),
    value: field.string('The replacement. With `regex`, `$1` is the first group.'),
  },
  {
    required: ['type', 'name', 'action'],
    allOf: [
      field.requiredWhen('type', 'body', ['body_format']),
      field.requiredWhen('action', 'replace', ['value']),
      field.requiredWhen('action', 'regex', ['regex', 'value']),
    ],
  },
);

export const schema = field.object('The rules.', {
  request: field.list('The rules, applied in order.', rule, { default: [] }),
  max_body_size: field.integer('If there are rules for the body, a body of more bytes than this is not logged.', {
    minimum: 1,
    default: 1_048_576,
  }),
  max_req_post_args: field.integer('No effect: every field of a form is masked.', { minimum: 0, default: 100 }),
});

export type Rule = Infer<typeof rule>;
export type Config = Infer<typeof schema>;
