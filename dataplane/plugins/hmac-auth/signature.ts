import { createHash, createHmac } from 'node:crypto';
import { type Exchange, sameSecret } from '../../sdk/index.ts';

const SCHEME = /^signature /i;
const PARAMETER = /^\s*(\w+)="([^"]*)"\s*$/;
const REQUEST_TARGET = '@request-target';

/** What an `Authorization: Signature` header says. */
export interface Signature {
  keyId: string;
  algorithm: string;
  /** The names of what is signed, in order. */
  headers: string[];
  value: string;
}

export function parseSignature(header: string): Signature | undefined {
  if (!SCHEME.test(header)) return undefined;
  const parameters = new Map<string, string>();
  for (const part of header.replace(SCHEME, '').split(',')) {
    const match = PARAMETER.exec(part);
    if (match !== null) parameters.set(match[1]!, match[2]!);
  }
  return {
    keyId: parameters.get('keyId') ?? '',
    algorithm: parameters.get('algorithm') ?? '',
    headers: parameters.get('headers')?.split(' ') ?? [],
    value: parameters.get('signature') ?? '',
  };
}

/** Whether the signature covers `name`, which is in lower case. */
export function covers(signature: Signature, name: string, exchange: Exchange): boolean {
  const isListed = signature.headers.some((listed) => listed.toLowerCase() === name);
  return isListed && (name === REQUEST_TARGET || exchange.headers.has(name));
}

export function isSignedWith(secret: string, signature: Signature, exchange: Exchange): boolean {
  // Naming one large header thousands of times would have the gateway hash megabytes.
  if (new Set(signature.headers.map((name) => name.toLowerCase())).size < signature.headers.length) return false;
  let signed = `${signature.keyId}\n`;
  for (const name of signature.headers) {
    if (name === REQUEST_TARGET) signed += `${exchange.method} ${exchange.target}\n`;
    else if (exchange.headers.has(name)) signed += `${name}: ${exchange.headers.getAll(name).join(', ')}\n`;
  }
  const hash = signature.algorithm.slice('hmac-'.length);
  return sameSecret(signature.value, createHmac(hash, secret).update(signed).digest('base64'));
}

export function digestOf(body: Buffer): string {
  return `SHA-256=${createHash('sha256').update(body).digest('base64')}`;
}
