import { randomFillSync } from 'node:crypto';

const ID_BYTES = 16;
/** One call for random bytes costs as much as many ids do. */
const pool = Buffer.allocUnsafeSlow(256 * ID_BYTES);
let used = pool.length;

/** A random UUID without its dashes, which has the shape of nginx's `$request_id`. */
export function newRequestId(): string {
  if (used === pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  // The version and the variant (RFC 9562, section 5.4).
  pool[used + 6] = (pool[used + 6]! & 0x0f) | 0x40;
  pool[used + 8] = (pool[used + 8]! & 0x3f) | 0x80;
  return pool.toString('hex', used, (used += ID_BYTES));
}
