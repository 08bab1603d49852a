import { messageField } from '../../plugin-kit/access/index.ts';
import { compileIpMatcher, definePlugin, field, type Infer, jsonReply, withinField } from '../../sdk/index.ts';

const schema = field.object(
  'One list of addresses and CIDR blocks, IPv4 or IPv6.',
  {
    whitelist: field.texts('The only addresses that are admitted.', { minItems: 1 }),
    blacklist: field.texts('The addresses that are rejected.', { minItems: 1 }),
    message: messageField('Your IP address is not allowed'),
    response_code: field.status('The status of a rejection.', { minimum: 403, maximum: 404, default: 403 }),
  },
  field.exactlyOne('whitelist', 'blacklist'),
);

type Config = Infer<typeof schema>;

export const ipRestriction = definePlugin({
  name: 'ip-restriction',
  priority: 3000,
  description: "Admits or rejects by the client's address.",
  schema,
  stream: true,
  check: (config) => void compileAdmits(config),
  create(config) {
    const admits = compileAdmits(config);
    const rejection = jsonReply(config.response_code, { message: config.message });
    return { access: (exchange) => (admits(exchange.clientAddress) ? undefined : rejection) };
  },
});

function compileAdmits({ whitelist, blacklist = [] }: Config): (address: string) => boolean {
  if (whitelist !== undefined) return withinField('whitelist', () => compileIpMatcher(whitelist));
  const isListed = withinField('blacklist', () => compileIpMatcher(blacklist));
  return (address) => !isListed(address);
}
