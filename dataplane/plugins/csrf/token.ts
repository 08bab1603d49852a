/** Tokens are in APISIX's format, so that those in browsers stay valid when traffic moves between the two. */
import { createHash, randomInt } from 'node:crypto';
import { isJsonObject, parseJson, sameSecret } from '../../sdk/index.ts';

export function issueToken(key: string, now: number): string {
  // At most 14 digits and no exponent: such a number is written alike everywhere.
  const random = randomInt(1e13, 1e14) / 1e14;
  return Buffer.from(JSON.stringify({ random, expires: now, sign: signatureOf(random, now, key) })).toString('base64');
}

/** When the token was issued, in Unix seconds; undefined unless `key` signed it. */
export function issueTimeOf(token: string, key: string): number | undefined {
  const content = parseJson(Buffer.from(token, 'base64').toString());
  if (!isJsonObject(content)) return undefined;
  const { random, expires: issuedAt, sign } = content;
  if (typeof random !== 'number' || typeof issuedAt !== 'number' || typeof sign !== 'string') return undefined;
  return sameSecret(sign, signatureOf(random, issuedAt, key)) ? issuedAt : undefined;
}

function signatureOf(random: number, issuedAt: number, key: string): string {
  return createHash('sha256').update(`{expires:${issuedAt},random:${random},key:${key}}`).digest('hex');
}
