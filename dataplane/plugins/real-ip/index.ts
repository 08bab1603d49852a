import { isIP, isIPv4, SocketAddress } from 'node:net';
import { compileIpMatcher, definePlugin, field, type Infer, withinField } from '../../sdk/index.ts';
import type { Compiler, Handlers } from '../../sdk/index.ts';

interface Peer {
  address: string;
  port: number | undefined;
}

const WITH_PORT = /^(?:\[([^\]]+)\]|([\d.]+))(?::(\d{1,5}))?$/;

function parsePeer(text: string): Peer | undefined {
  const [, v6, v4, digits] = WITH_PORT.exec(text) ?? [];
  const address = v6 ?? v4 ?? text;
  const port = digits === undefined ? undefined : Number(digits);
  if (isIP(address) === 0 || address.includes('%') || port === 0 || (port ?? 0) > 65_535) return undefined;
  // One spelling for each address, since limits count by it.
  return { address: isIPv4(address) ? address : new SocketAddress({ address, family: 'ipv6' }).address, port };
}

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
    source: field.text('The variable that holds it, such as `http_x_forwarded_for`. Of a list, the last counts.'),
    trusted_addresses: field.texts('The peers that may give it, as addresses or CIDR blocks; any when absent.', {
      minItems: 1,
    }),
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
