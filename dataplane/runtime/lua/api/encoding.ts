/** JSON, base64, digests and signatures. */
import { createHash, createHmac, randomBytes, randomUUID, sign, timingSafeEqual, verify } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { isJsonObject } from '../../../model/json.ts';
import type { Json } from '../../../model/model.ts';
import { parseBoundedJson } from '../../../sdk/parsing/json.ts';
import { chargedByTime, type HostFunctions } from '../task.ts';

const MAX_RANDOM_BYTES = 65_536;
const BASE64 = { base64: /^[A-Za-z\d+/]*={0,2}$/, base64url: /^[\w-]*={0,2}$/ };

function sortKeys(_key: string, value: Json): Json {
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)));
}

export const ENCODING_FUNCTIONS: HostFunctions = {
  json_encode: (stack) => [JSON.stringify(stack.json(1, stack.boolean(2)), stack.boolean(3) ? sortKeys : undefined)],
  json_decode(stack) {
    const bytes = stack.bytes(1);
    stack.spend(bytes.length >>> 1);
    const value = parseBoundedJson(bytes);
    if (value === undefined) throw new Error('the text is not valid JSON');
    return [value];
  },
  base64_encode: (stack) => [stack.bytes(1).toString(stack.boolean(2) ? 'base64url' : 'base64')],
  base64_decode(stack) {
    const alphabet = stack.boolean(2) ? 'base64url' : 'base64';
    const text = stack.text(1, 'latin1');
    const isValid = BASE64[alphabet].test(text) && text.replace(/={1,2}$/, '').length % 4 !== 1;
    return [isValid ? Buffer.from(text, alphabet) : undefined];
  },
  hex: (stack) => [stack.bytes(1).toString('hex')],
  crc32: (stack) => [crc32(stack.bytes(1))],
  digest: (stack) => [createHash(stack.text(1)).update(stack.bytes(2)).digest()],
  hmac: (stack) => [createHmac(stack.text(1), stack.bytes(2)).update(stack.bytes(3)).digest()],
  same_secret(stack) {
    const [left, right] = [stack.bytes(1), stack.bytes(2)];
    return [left.length === right.length && timingSafeEqual(left, right)];
  },
  sign: chargedByTime((stack) => [
    sign(stack.text(1), stack.bytes(3), { key: stack.text(2), dsaEncoding: 'ieee-p1363' }),
  ]),
  verify: chargedByTime((stack) => [
    verify(stack.text(1), stack.bytes(3), { key: stack.text(2), dsaEncoding: 'ieee-p1363' }, stack.bytes(4)),
  ]),
  random_bytes(stack) {
    const length = stack.number(1);
    if (length > MAX_RANDOM_BYTES) throw new Error(`at most ${MAX_RANDOM_BYTES} random bytes can be had at once`);
    stack.spend(Math.max(length, 0));
    return [randomBytes(length)];
  },
  uuid: () => [randomUUID()],
};
