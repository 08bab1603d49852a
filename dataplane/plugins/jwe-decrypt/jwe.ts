import { createDecipheriv } from 'node:crypto';
import { decodeJsonSegment, decodeSegment } from '../../plugin-kit/auth/index.ts';
import type { JsonObject } from '../../sdk/index.ts';

/** A JWE in compact form, encrypted directly with a shared key. */
export interface Jwe {
  header: JsonObject;
  encodedHeader: string;
  iv: Buffer;
  ciphertext: Buffer;
  tag: Buffer;
}

export function parseJwe(token: string): Jwe | undefined {
  const [encodedHeader = '', , ...rest] = token.split('.');
  const header = decodeJsonSegment(encodedHeader);
  const [iv, ciphertext, tag] = rest.length === 3 ? rest.map(decodeSegment) : [];
  return header && iv && ciphertext && tag && { header, encodedHeader, iv, ciphertext, tag };
}

/** RFC 7516 authenticates the header along with the content; tokens made for APISIX do not. Either is read. */
export function decrypt(jwe: Jwe, key: Buffer): string | undefined {
  return open(jwe, key, Buffer.from(jwe.encodedHeader)) ?? open(jwe, key, Buffer.alloc(0));
}

function open({ iv, ciphertext, tag }: Jwe, key: Buffer, authenticated: Buffer): string | undefined {
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, iv, { authTagLength: 16 });
    decipher.setAAD(authenticated).setAuthTag(tag);
    return Buffer.concat([decipher.update(ciphertext), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
