import { compilePatterns, rejectionFields } from '../../plugin-kit/access/index.ts';
import { definePlugin, field, type Infer, jsonReply } from '../../sdk/index.ts';

const schema = field.object(
  'The rules.',
  {
    block_rules: field.texts('Tried on the path and query as sent, and again with the path decoded and resolved.', {
      uniqueItems: true,
    }),
    case_insensitive: field.boolean('Ignores case.', { default: false }),
    ...rejectionFields,
  },
  { required: ['block_rules'] },
);

type Config = Infer<typeof schema>;

export const uriBlocker = definePlugin({
  name: 'uri-blocker',
  priority: 2900,
  description: 'Rejects requests whose path and query match a regular expression.',
  schema,
  check: (config) => void compileRules(config),
  create(config) {
    const isBlocked = compileRules(config);
    const { rejected_code: status, rejected_msg: message } = config;
    const rejection = message === undefined ? { status } : jsonReply(status, { error_msg: message });
    return {
      rewrite({ target, path, query }) {
        const resolved = query === '' ? path : `${path}?${query}`;
        return isBlocked(target) || (resolved !== target && isBlocked(resolved)) ? rejection : undefined;
      },
    };
  },
});

function compileRules(config: Config): (uri: string) => boolean {
  // A decoded path can hold a line break, which must not stop a dot.
  return compilePatterns('block_rules', config.block_rules, { ignoreCase: config.case_insensitive, dotAll: true });
}
