import { randomInt } from 'node:crypto';

const SEED = randomInt(2 ** 31);

/** FNV-1a from a random start, cut to a small integer. Different texts can share one. */
export function fingerprintOf(text: string): number {
  let hash = SEED;
  for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return hash >> 2;
}
