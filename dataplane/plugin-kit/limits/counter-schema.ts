import { field, type Infer } from '../../sdk/index.ts';
import { policyFields, policyRules } from './policy.ts';
import { refusalFields } from './refusals.ts';

export const DEFAULT_HEADERS = {
  limit_header: 'X-RateLimit-Limit',
  remaining_header: 'X-RateLimit-Remaining',
  reset_header: 'X-RateLimit-Reset',
};

const quota = {
  count: field.positiveOrTemplate('The requests allowed in a window. May hold variables.'),
  time_window: field.positiveOrTemplate('The length of a window, in seconds. May hold variables.'),
};

const rule = field.object(
  'One limit.',
  {
    ...quota,
    key: field.text('Text with variables to count by. The rule is skipped when a request sets none of them.'),
    header_prefix: field.headerName("Goes into the names of the rule's headers; its number from 1 when absent."),
  },
  { required: ['count', 'time_window', 'key'] },
);

export type RuleConfig = Infer<typeof rule>;

export const schema = field.object(
  'One limit, or several rules.',
  {
    ...quota,
    rules: field.list('Several limits, in place of `count` and `time_window`. They apply in order.', rule, {
      minItems: 1,
    }),
    window_type: field.choice('A sliding window also counts a fading share of the one before.', ['fixed', 'sliding'], {
      default: 'fixed',
    }),
    key: field.string("What to count by. A request that lacks it is counted by its client's address.", {
      default: 'remote_addr',
    }),
    key_type: field.choice(
      'Whether `key` is a variable, text with variables or plain text.',
      ['var', 'var_combination', 'constant'],
      {
        default: 'var',
      },
    ),
    group: field.text('Limits of one namespace with the same group and window share their counters.'),
    show_limit_quota_header: field.boolean('Whether responses show the quota.', { default: true }),
    ...refusalFields,
    ...policyFields,
    sync_interval: field.number(
      'Seconds for which a worker counts by itself between calls to Redis, and may exceed the limit; -1 counts exactly.',
      { default: -1 },
    ),
  },
  {
    allOf: [
      field.exactlyOne(['count', 'time_window'], 'rules'),
      field.notTogether('count', 'rules'),
      field.notTogether('time_window', 'rules'),
      ...policyRules,
    ],
  },
);

export type LimitCountConfig = Infer<typeof schema>;

export const metadataSchema = field.object('The names of the quota headers.', {
  limit_header: field.headerName('Shows the quota.', { default: DEFAULT_HEADERS.limit_header }),
  remaining_header: field.headerName('Shows what is left of it.', { default: DEFAULT_HEADERS.remaining_header }),
  reset_header: field.headerName('Shows the seconds until the window ends.', { default: DEFAULT_HEADERS.reset_header }),
});

export type QuotaHeaders = Infer<typeof metadataSchema>;
