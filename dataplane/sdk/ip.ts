import { isIPv4, isIPv6 } from 'node:net';
import { ConfigError } from '../model/error.ts';

const DOT = 46;
const ZERO = 48;
/** The first 96 bits of an IPv6 address that stands for an IPv4 one. */
const MAPPED_PREFIX = 0xffffn;

/**
 * Compiles IPv4 and IPv6 addresses and CIDR blocks into a test whose cost follows the number of distinct prefix
 * lengths, not of entries. `::ffff:a.b.c.d` counts as IPv4. Text that is not an address matches nothing.
 */
export function compileIpMatcher(list: readonly string[]): (address: string) => boolean {
  // The networks, by the number of host bits that they leave out.
  const v4 = new Map<number, Set<number>>();
  const v6 = new Map<bigint, Set<bigint>>();
  list.forEach((entry, index) => {
    const block = parseBlock(entry);
    if (block === undefined) {
      throw new ConfigError(`${JSON.stringify(entry)} is not an IP address or a CIDR block`, `[${index}]`);
    }
    const { address, hostBits } = block;
    if (typeof address === 'number') addTo(v4, hostBits, v4Network(address, hostBits));
    else addTo(v6, BigInt(hostBits), address >> BigInt(hostBits));
  });
  const v4Groups = [...v4].map(([hostBits, networks]) => ({ hostBits, networks }));
  const v6Groups = [...v6].map(([hostBits, networks]) => ({ hostBits, networks }));

  return (text) => {
    const address = parseAddress(text);
    if (typeof address === 'number') {
      for (const { hostBits, networks } of v4Groups) if (networks.has(v4Network(address, hostBits))) return true;
    } else if (address !== undefined) {
      for (const { hostBits, networks } of v6Groups) if (networks.has(address >> hostBits)) return true;
    }
    return false;
  };
}

function addTo<Value>(groups: Map<Value, Set<Value>>, hostBits: Value, network: Value): void {
  groups.set(hostBits, (groups.get(hostBits) ?? new Set<Value>()).add(network));
}

function v4Network(address: number, hostBits: number): number {
  return hostBits === 32 ? 0 : address >> hostBits;
}

function parseBlock(entry: string): { address: number | bigint; hostBits: number } | undefined {
  const [, text = '', prefix] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
  const address = parseAddress(text);
  const bits = text.includes(':') ? 128 : 32;
  const hostBits = bits - Number(prefix ?? bits);
  if (address === undefined || hostBits < 0) return undefined;
  return { address: hostBits > 32 ? parseV6(text) : address, hostBits };
}

function parseAddress(text: string): number | bigint | undefined {
  if (isIPv4(text)) return parseV4(text);
  if (!isIPv6(text)) return undefined;
  const address = parseV6(text);
  return address >> 32n === MAPPED_PREFIX ? Number(BigInt.asIntN(32, address)) : address;
}

/** As a signed 32-bit integer. */
function parseV4(text: string): number {
  let address = 0;
  let octet = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === DOT) {
      address = (address << 8) | octet;
      octet = 0;
    } else {
      octet = octet * 10 + code - ZERO;
    }
  }
  return (address << 8) | octet;
}

function parseV6(text: string): bigint {
  const [head = '', tail = ''] = text.split('%')[0]!.split('::').map(hexDigitsOf);
  return BigInt(`0x${head}${tail.padStart(32 - head.length, '0')}`);
}

function hexDigitsOf(groups: string): string {
  let digits = '';
  for (const group of groups === '' ? [] : groups.split(':')) {
    digits += group.includes('.') ? (parseV4(group) >>> 0).toString(16).padStart(8, '0') : group.padStart(4, '0');
  }
  return digits;
}
