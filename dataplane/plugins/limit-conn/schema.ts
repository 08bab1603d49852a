import { keyFields, policyFields, policyRules, refusalFields } from '../../plugin-kit/limits/index.ts';
import { field, type Infer } from '../../sdk/index.ts';

export const LONGEST_LEASE_SECONDS = 30;

const amounts = {
  conn: field.positiveOrTemplate('How many may be under way without delay. May hold variables.'),
  burst: field.positiveOrTemplate('How many more are allowed at once, after a delay. May hold variables.', {
    minimum: 0,
  }),
};

const rule = field.object(
  'One limit.',
  {
    ...amounts,
    key: field.text('Text with variables to count by. The rule is skipped when a request sets none of them.'),
  },
  { required: ['conn', 'burst', 'key'] },
);

export type RuleConfig = Infer<typeof rule>;

export const schema = field.object(
  'One limit, or several rules.',
  {
    ...amounts,
    ...keyFields,
    rules: field.list('Several limits, in place of `conn`, `burst` and `key`. They apply in order.', rule, {
      minItems: 1,
    }),
    default_conn_delay: field.number('Seconds that a request of the burst waits, for each `conn` requests before it.', {
      exclusiveMinimum: 0,
    }),
    only_use_default_delay: field.boolean('Keeps that delay fixed. Otherwise it follows how long requests take.', {
      default: false,
    }),
    ...refusalFields,
    ...policyFields,
    key_ttl: field.integer(
      `Seconds for which Redis keeps the places of a process that died; at most ${LONGEST_LEASE_SECONDS} apply.`,
      { minimum: 1, default: 3600 },
    ),
  },
  {
    required: ['default_conn_delay'],
    allOf: [
      field.exactlyOne(['conn', 'burst', 'key'], 'rules'),
      ...['conn', 'burst', 'key'].map((name) => field.notTogether(name, 'rules')),
      ...policyRules,
    ],
  },
);

export type LimitConnConfig = Infer<typeof schema>;
