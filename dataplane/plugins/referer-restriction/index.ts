import { messageField } from '../../plugin-kit/access/index.ts';
import { definePlugin, field, jsonReply } from '../../sdk/index.ts';

const REFERER_HOST = /^https?:\/\/(?:[^/\\?#@]*@)?(\[[\da-f:.]+\]|[\w.-]+)(?::\d*)?(?:[/?#]|$)/i;

const host = field.string('A host. One that starts with `*` stands for all that end alike.', {
  pattern: '^(?:\\*|\\*?[\\w.:\\[\\]-]+)$',
  expected: 'a host such as example.com or *.example.com',
});

export const refererRestriction = definePlugin({
  name: 'referer-restriction',
  priority: 2990,
  description: 'Admits or rejects by the host in the Referer header.',
  schema: field.object(
    'One list of hosts.',
    {
      whitelist: field.list('The only hosts that are admitted.', host, { minItems: 1 }),
      blacklist: field.list('The hosts that are rejected.', host, { minItems: 1 }),
      bypass_missing: field.boolean('Admits a request whose Referer is absent or is not a URL.', { default: false }),
      message: messageField('Your referer host is not allowed'),
    },
    field.exactlyOne('whitelist', 'blacklist'),
  ),
  create(config) {
    const isListed = compileHosts(config.whitelist ?? config.blacklist!);
    const admitsListed = config.whitelist !== undefined;
    const rejection = jsonReply(403, { message: config.message });
    return {
      access({ headers }) {
        const referer = REFERER_HOST.exec(headers.get('referer') ?? '')?.[1];
        const admits = referer === undefined ? config.bypass_missing : isListed(referer) === admitsListed;
        return admits ? undefined : rejection;
      },
    };
  },
});

function compileHosts(list: string[]): (host: string) => boolean {
  const exact = new Set(list.map(normalised));
  const suffixes = [...exact].filter((entry) => entry.startsWith('*')).map((entry) => entry.slice(1));
  return (written) => {
    const name = normalised(written);
    return exact.has(name) || suffixes.some((suffix) => name.endsWith(suffix));
  };
}

function normalised(name: string): string {
  return (name.endsWith('.') ? name.slice(0, -1) : name).toLowerCase();
}
