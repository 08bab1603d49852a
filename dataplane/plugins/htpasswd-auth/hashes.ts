import { createHash } from 'node:crypto';
import { sameSecret } from '../../sdk/index.ts';
import { hashLike } from './hash-thread.ts';

/** Every route shares one thread, which a cost above 14 would hold for many seconds a login. */
const BCRYPT = String.raw`\$2[aby]\$(?:0[4-9]|1[0-4])\$[./A-Za-z0-9]{53}`;
const MD5 = String.raw`\$(?:apr1|1)\$[^$\s]{1,8}\$[./A-Za-z0-9]{22}`;
const SHA = String.raw`\{SHA\}[+/A-Za-z0-9]{27}=|\{SSHA\}[+/A-Za-z0-9]{28,}={0,2}`;
const SHA1_BYTES = 20;

export const HASH_PATTERN = String.raw`^(?:${BCRYPT}|${MD5}|${SHA}|\{PLAIN\}.+)$`;

/** Whether `password` gives `hash`, which fits `HASH_PATTERN`. */
export async function verifyPassword(password: string, hash: string): Promise<boolean> {
  if (hash.startsWith('$'))
    return sameSecret(await hashLike(hash.startsWith('$2') ? 'bcrypt' : 'md5', password, hash), hash);
  const text = hash.slice(hash.indexOf('}') + 1);
  if (hash.startsWith('{PLAIN}')) return sameSecret(password, text);
  const bytes = Buffer.from(text, 'base64');
  const digest = createHash('sha1').update(password).update(bytes.subarray(SHA1_BYTES)).digest('hex');
  return sameSecret(digest, bytes.toString('hex', 0, SHA1_BYTES));
}
