import { field, type Infer } from '../../sdk/index.ts';

const rule = field.closedObject(
  'A rule. Its fields apply in the order that they have here.',
  {
    when: field.expression('Conditions that must hold.'),
    match: field.closedObject(
      'A test that must hold too. It sets `$1` to `$9` for this rule and the later ones, or clears them if it finds nothing.',
      {
        text: field.string('What is tested, which may hold variables.', { default: '$uri' }),
        regex: field.string('A regular expression to find in it.'),
        equals: field.string('What it must equal, which may hold variables. This leaves `$1` to `$9` alone.'),
        negate: field.boolean('Makes the rule apply when the test fails.', { default: false }),
      },
      field.exactlyOne('regex', 'equals'),
    ),
    set: field.map(
      'Variables to set, for later rules and plugins.',
      field.string('A value, which may hold variables.'),
    ),
    path: field.text('The new path, not encoded, which may hold variables.'),
    query: field.string(
      'The new query, which may hold variables. `$1` to `$9` are encoded if they come from the path.',
    ),
    keep_query: field.boolean('Adds the old query after `query`, or after that of `redirect`.', { default: false }),
    redirect: field.text('Answers with this `Location`, which may hold variables.'),
    body: field.string('Answers with this text, which may hold variables.'),
    content_type: field.text('The type of `body`.', { default: 'text/plain; charset=utf-8' }),
    status: field.status('Answers with this status. 444 without a `body` closes the connection instead.'),
    stop: field.choice(
      'Skips the remaining rules. If the path has changed, `reroute` then finds the route anew, and `proceed` keeps this one.',
      ['reroute', 'proceed'],
    ),
  },
  { dependencies: { redirect: ['status'], body: ['status'] } },
);

const errorRules = field.closedObject(
  'Rules for some statuses. If they give no answer, the response stays.',
  {
    statuses: field.list('The statuses.', field.status('A status.', { minimum: 300 }), { minItems: 1 }),
    from_upstream: field.boolean("Applies to the backend's responses too, and not only the gateway's own.", {
      default: false,
    }),
    rules: field.list('The rules.', rule),
  },
  { required: ['statuses', 'rules'] },
);

export const schema = field.object('Lists of rules, each run from its start.', {
  entry_rules: field.list(
    'Run first, but not again when the request comes to a route with the same list. A changed path always reroutes.',
    rule,
    { default: [] },
  ),
  internal: field.boolean('Answers 404, after `entry_rules`, unless the request was rerouted here.', {
    default: false,
  }),
  rules: field.list('Run next. If they end with a changed path, the request is rerouted.', rule, { default: [] }),
  access_rules: field.list('Run in the access phase. A changed path never reroutes.', rule, { default: [] }),
  error_rules: field.list(
    "The first entry for a response's status may replace it, unless it is the `body` of a rule.",
    errorRules,
    { default: [] },
  ),
  absolute_redirects: field.boolean("Puts the request's scheme and host before a `redirect` that starts with `/`.", {
    default: true,
  }),
});

export type Config = Infer<typeof schema>;
export type RuleConfig = Infer<typeof rule>;
