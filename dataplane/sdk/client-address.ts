/** Reads the client's address from what proxies say of it. */
import { isIP } from 'node:net';
import { canonicalAddress } from '../wire/proxy-protocol/header.ts';

export interface Peer {
  address: string;
  port: number | undefined;
}

const WITH_PORT = /^(?:\[([^\]]+)\]|([\d.]+))(?::(\d{1,5}))?$/;

/** Reads `address`, `address:port` or `[address]:port`. Undefined for anything else. */
export function parsePeer(text: string): Peer | undefined {
  const [, v6, v4, digits] = WITH_PORT.exec(text) ?? [];
  const address = v6 ?? v4 ?? text;
  const port = digits === undefined ? undefined : Number(digits);
  if (isIP(address) === 0 || address.includes('%') || port === 0 || (port ?? 0) > 65_535) return undefined;
  return { address: canonicalAddress(address), port };
}
