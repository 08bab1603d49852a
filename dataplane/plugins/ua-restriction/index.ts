import { compilePatterns, messageField } from '../../plugin-kit/access/index.ts';
import { definePlugin, field, type Infer, jsonReply } from '../../sdk/index.ts';

const schema = field.object(
  'One list of regular expressions.',
  {
    allowlist: field.texts('The only user agents that are admitted.', { minItems: 1 }),
    denylist: field.texts('The user agents that are rejected.', { minItems: 1 }),
    bypass_missing: field.boolean('Admits a request that has no User-Agent.', { default: false }),
    message: messageField('Not allowed'),
  },
  field.exactlyOne('allowlist', 'denylist'),
);

type Config = Infer<typeof schema>;

export const uaRestriction = definePlugin({
  name: 'ua-restriction',
  priority: 2999,
  description: 'Admits or rejects by the User-Agent header.',
  schema,
  check: (config) => void compileList(config),
  create(config) {
    const isListed = compileList(config);
    const admitsListed = config.allowlist !== undefined;
    const rejection = jsonReply(403, { message: config.message });
    return {
      access({ headers }) {
        const agents = headers.getAll('user-agent');
        const admits = agents.length === 0 ? config.bypass_missing : agents.some(isListed) === admitsListed;
        return admits ? undefined : rejection;
      },
    };
  },
});

function compileList({ allowlist, denylist = [] }: Config): (agent: string) => boolean {
  return allowlist === undefined ? compilePatterns('denylist', denylist) : compilePatterns('allowlist', allowlist);
}
