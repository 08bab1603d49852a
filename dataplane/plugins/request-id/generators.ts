import { randomBytes, randomInt, randomUUID } from 'node:crypto';

const BASE62 = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const KSUID_EPOCH_SECONDS = 1_400_000_000;

export function randomText(alphabet: string, length: number): () => string {
  const characters = Array.from(alphabet);
  return () => {
    let text = '';
    for (let index = 0; index < length; index++) text += characters[randomInt(characters.length)];
    return text;
  };
}

export const nanoid = randomText(`${BASE62}_-`, 21);

/** Seconds since its epoch and 16 random bytes, in 27 digits of base 62. */
export function ksuid(): string {
  const bytes = randomBytes(20);
  bytes.writeUInt32BE(Math.floor(Date.now() / 1000) - KSUID_EPOCH_SECONDS);
  let number = BigInt(`0x${bytes.toString('hex')}`);
  let text = '';
  for (; text.length < 27; number /= 62n) text = BASE62[Number(number % 62n)] + text;
  return text;
}

/** Milliseconds, then a counter in 12 bits, so that the ids of one process sort in the order they were made. */
let lastTick = 0n;

/** RFC 9562, version 7. */
export function uuidv7(): string {
  const now = BigInt(Date.now()) << 12n;
  lastTick = now > lastTick ? now : lastTick + 1n;
  const digits = lastTick.toString(16).padStart(15, '0');
  return `${digits.slice(0, 8)}-${digits.slice(8, 12)}-7${digits.slice(12)}${randomUUID().slice(18)}`;
}
