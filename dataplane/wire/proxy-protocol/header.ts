/** The header of HAProxy's PROXY protocol, with which a TCP proxy names its client before it relays the first byte. */
import { isIPv4, isIPv6, SocketAddress } from 'node:net';

export interface ProxiedAddresses {
  sourceAddress: string;
  sourcePort: number;
  destinationAddress: string;
  destinationPort: number;
}

export interface ProxyHeader {
  /** How many bytes it takes. What follows is the client's. */
  length: number;
  /** Absent when the proxy speaks for itself, as in a health check, or for a client that has no IP address. */
  addresses?: ProxiedAddresses;
}

export class ProxyHeaderError extends Error {}

const V1_SIGNATURE = Buffer.from('PROXY ');
const V1_MAX_LENGTH = 107;
const V1_LINE = /^PROXY TCP([46]) ([\da-fA-F.:]+) ([\da-fA-F.:]+) (0|[1-9]\d{0,4}) (0|[1-9]\d{0,4})$/;

const V2_SIGNATURE = Buffer.from('\r\n\r\n\0\r\nQUIT\n');
const V2_FIXED_LENGTH = 16;
const V2_LOCAL = 0x20;
const V2_PROXY = 0x21;
const TCP_OVER_IPV4 = 0x11;
const TCP_OVER_IPV6 = 0x21;

/** Reads a header of version 1 or 2. Undefined while `bytes` are only the start of one; throws when they are not. */
export function readProxyHeader(bytes: Buffer): ProxyHeader | undefined {
  if (agreesWith(bytes, V1_SIGNATURE)) return readVersion1(bytes);
  if (agreesWith(bytes, V2_SIGNATURE)) return readVersion2(bytes);
  throw new ProxyHeaderError('the connection does not start with a PROXY header');
}

function agreesWith(bytes: Buffer, signature: Buffer): boolean {
  const length = Math.min(bytes.length, signature.length);
  return bytes.compare(signature, 0, length, 0, length) === 0;
}

function readVersion1(bytes: Buffer): ProxyHeader | undefined {
  const end = bytes.subarray(0, V1_MAX_LENGTH).indexOf('\r\n');
  if (end === -1) {
    if (bytes.length < V1_MAX_LENGTH) return undefined;
    throw new ProxyHeaderError(`the PROXY header does not end within ${V1_MAX_LENGTH} bytes`);
  }
  const line = bytes.toString('latin1', 0, end);
  const length = end + 2;
  if (/^PROXY UNKNOWN(?: |$)/.test(line)) return { length };

  const [, family, source = '', destination = '', ...ports] = V1_LINE.exec(line) ?? [];
  const [sourcePort = NaN, destinationPort = NaN] = ports.map(Number);
  const isAddress = family === '4' ? isIPv4 : isIPv6;
  if (!(isAddress(source) && isAddress(destination) && sourcePort <= 65_535 && destinationPort <= 65_535)) {
    throw new ProxyHeaderError('the PROXY header does not hold two addresses and two ports');
  }
  const addresses = {
    sourceAddress: canonicalAddress(source),
    sourcePort,
    destinationAddress: canonicalAddress(destination),
    destinationPort,
  };
  return { length, addresses };
}

function readVersion2(bytes: Buffer): ProxyHeader | undefined {
  if (bytes.length < V2_FIXED_LENGTH) return undefined;
  const [command, transport] = [bytes[12], bytes[13]];
  if (command !== V2_LOCAL && command !== V2_PROXY) {
    throw new ProxyHeaderError('the PROXY header has an unknown version or command');
  }
  const length = V2_FIXED_LENGTH + bytes.readUInt16BE(14);
  if (bytes.length < length) return undefined;
  if (command === V2_LOCAL || (transport !== TCP_OVER_IPV4 && transport !== TCP_OVER_IPV6)) return { length };

  // Extensions (TLVs) may follow the ports. They are skipped.
  const size = transport === TCP_OVER_IPV4 ? 4 : 16;
  const block = bytes.subarray(V2_FIXED_LENGTH, length);
  if (block.length < 2 * size + 4) throw new ProxyHeaderError('the PROXY header is too short for its addresses');
  const addresses = {
    sourceAddress: unpackAddress(block.subarray(0, size)),
    sourcePort: block.readUInt16BE(2 * size),
    destinationAddress: unpackAddress(block.subarray(size, 2 * size)),
    destinationPort: block.readUInt16BE(2 * size + 2),
  };
  return { length, addresses };
}

export function writeProxyHeader(version: 1 | 2, addresses: ProxiedAddresses): Buffer {
  const { sourceAddress, sourcePort, destinationAddress, destinationPort } = addresses;
  const isV4 = isIPv4(sourceAddress) && isIPv4(destinationAddress);
  // A header has one address family, so an IPv4 address beside an IPv6 one is written in its mapped form.
  const pair = [sourceAddress, destinationAddress].map((address) =>
    !isV4 && isIPv4(address) ? `::ffff:${address}` : address.split('%')[0]!,
  );
  if (version === 1) {
    return Buffer.from(`PROXY TCP${isV4 ? 4 : 6} ${pair.join(' ')} ${sourcePort} ${destinationPort}\r\n`);
  }
  const block = [...pair.flatMap(packAddress), ...twoBytes(sourcePort), ...twoBytes(destinationPort)];
  const transport = isV4 ? TCP_OVER_IPV4 : TCP_OVER_IPV6;
  return Buffer.from([...V2_SIGNATURE, V2_PROXY, transport, ...twoBytes(block.length), ...block]);
}

/** The one spelling of an IP address, since limits count by it. `::ffff:a.b.c.d` becomes `a.b.c.d`. */
export function canonicalAddress(address: string): string {
  if (!address.includes(':')) return address;
  return new SocketAddress({ address, family: 'ipv6' }).address.replace(/^::ffff:(?=.*\.)/, '');
}

function unpackAddress(bytes: Buffer): string {
  return bytes.length === 4 ? bytes.join('.') : canonicalAddress(bytes.toString('hex').match(/.{4}/g)!.join(':'));
}

function packAddress(address: string): number[] {
  const [head = [], tail] = address.split('::').map((groups) => groups.split(':').filter(Boolean).flatMap(packGroup));
  return tail === undefined ? head : [...head, ...new Array<number>(16 - head.length - tail.length).fill(0), ...tail];
}

function packGroup(group: string): number[] {
  return group.includes('.') ? group.split('.').map(Number) : twoBytes(parseInt(group, 16));
}

function twoBytes(value: number): number[] {
  return [value >> 8, value & 0xff];
}
