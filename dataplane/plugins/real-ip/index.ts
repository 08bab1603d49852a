import { compileIpMatcher, definePlugin, field, type Infer, parsePeer, withinField } from '../../sdk/index.ts';
import type { Compiler, Handlers } from '../../sdk/index.ts';

function compile({ source, trusted_addresses: trusted, recursive }: Config, compiler: Compiler): Handlers {
  const read = withinField('source', () => compiler.variable(source));
  const isTrusted = trusted && withinField('trusted_addresses', () => compileIpMatcher(trusted));
  return {
    rewrite(exchange) {
      if (isTrusted?.(exchange.clientAddress) === false) return;
      // Each proxy adds its peer at the end, so only the end of a list can be believed.
      const hops = String(read(exchange) ?? '').split(',');
      let peer = parsePeer(hops.pop()!.trim());
      while (recursive && peer !== undefined && hops.length > 0 && isTrusted?.(peer.address)) {
        peer = parsePeer(hops.pop()!.trim());
      }
      if (peer === undefined) return;
      exchange.clientAddress = peer.address;
      exchange.clientPort = peer.port ?? exchange.clientPort;
    },
  };
}

const schema = field.object(
  'Where the address is, and who may give it.',
  {
    source: field.text(
      'The variable that holds the address, such as `http_x_forwarded_for`. In a list, the last one is used.',
    ),
    trusted_addresses: field.texts(
      'The proxies that are trusted to send it, as addresses or CIDR blocks; any when absent.',
      {
        minItems: 1,
      },
    ),
    recursive: field.boolean('Takes the last address of the list that is not a trusted one.', { default: false }),
  },
  { required: ['source'] },
);

type Config = Infer<typeof schema>;

export const realIp = definePlugin({
  name: 'real-ip',
  priority: 23000,
  description: "Takes the client's address from a header or another variable.",
  schema,
  check: (config, context) => void compile(config, context),
  create: compile,
});
