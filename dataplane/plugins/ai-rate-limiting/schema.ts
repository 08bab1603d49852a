import { policyFields, policyRules, refusalFields } from '../../plugin-kit/limits/index.ts';
import { field, type Infer } from '../../sdk/index.ts';

const tokens = field.positiveOrTemplate('The tokens allowed in a window. May hold variables.');
const window = field.positiveOrTemplate('The length of a window, in seconds. May hold variables.');

const instance = field.object(
  "One instance's quota.",
  { name: field.text('Its name in ai-proxy-multi.'), limit: tokens, time_window: window },
  { required: ['name', 'limit', 'time_window'] },
);

const rule = field.object(
  'One quota.',
  {
    count: tokens,
    time_window: window,
    key: field.text('Text with variables to count by. The rule is skipped when a request sets none of them.'),
    header_prefix: field.headerName("Goes into the names of the rule's headers; its number from 1 when absent."),
  },
  { required: ['count', 'time_window', 'key'] },
);

export const schema = field.object(
  'Quotas for instances, or rules.',
  {
    limit: field.positiveOrTemplate('The tokens allowed in a window to each instance that `instances` does not name.'),
    time_window: window,
    instances: field.list('Quotas of single instances.', instance, { minItems: 1 }),
    rules: field.list('Quotas by a key of the request, across instances. Every one that applies must hold.', rule, {
      minItems: 1,
    }),
    limit_strategy: field.choice(
      'What is counted.',
      ['total_tokens', 'prompt_tokens', 'completion_tokens', 'expression'],
      { default: 'total_tokens' },
    ),
    cost_expr: field.text("For `expression`: arithmetic on the fields of the provider's `usage`.", { maxLength: 1024 }),
    show_limit_quota_header: field.boolean('Whether responses show the quota.', { default: true }),
    ...refusalFields,
    ...policyFields,
  },
  {
    dependencies: { limit: ['time_window'], time_window: ['limit'] },
    allOf: [
      field.atLeastOne('limit', 'instances', 'rules'),
      field.notTogether('limit', 'rules'),
      field.notTogether('instances', 'rules'),
      field.requiredWhen('limit_strategy', 'expression', ['cost_expr']),
      ...policyRules,
    ],
  },
);

export type TokenLimitConfig = Infer<typeof schema>;
