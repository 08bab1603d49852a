import { field } from '../../sdk/index.ts';
import type { KeyType } from '../limiting/request-values.ts';

export interface RuleConfig {
  count: number | string;
  time_window: number | string;
  key: string;
  header_prefix?: string;
}

export interface LimitCountConfig {
  count?: number | string;
  time_window?: number | string;
  rules?: RuleConfig[];
  window_type: 'fixed' | 'sliding';
  key: string;
  key_type: KeyType;
  group?: string;
  policy: string;
  rejected_code: number;
  rejected_msg?: string;
  allow_degradation: boolean;
  show_limit_quota_header: boolean;
}

export interface QuotaHeaders {
  limit_header: string;
  remaining_header: string;
  reset_header: string;
}

export const DEFAULT_HEADERS: QuotaHeaders = {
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
    group: field.text('Limits with the same group and window share their counters.'),
    policy: field.choice('Where the counts are kept.', ['local', 'redis', 'redis-cluster', 'redis-sentinel'], {
      default: 'local',
    }),
    sync_interval: field.number('Seconds between writes to a shared store. Local counts are always exact.', {
      default: -1,
    }),
    rejected_code: field.status('The status for a request over the limit.', { default: 503 }),
    rejected_msg: field.text('The message for a request over the limit.'),
    allow_degradation: field.boolean('Lets a request pass when it cannot be counted.', { default: false }),
    show_limit_quota_header: field.boolean('Whether responses show the quota.', { default: true }),
  },
  {
    allOf: [
      field.exactlyOne(['count', 'time_window'], 'rules'),
      field.notTogether('count', 'rules'),
      field.notTogether('time_window', 'rules'),
    ],
  },
);

export const metadataSchema = field.object('The names of the quota headers.', {
  limit_header: field.headerName('Shows the quota.', { default: DEFAULT_HEADERS.limit_header }),
  remaining_header: field.headerName('Shows what is left of it.', { default: DEFAULT_HEADERS.remaining_header }),
  reset_header: field.headerName('Shows the seconds until the window ends.', { default: DEFAULT_HEADERS.reset_header }),
});
