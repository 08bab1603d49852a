import { randomFillSync } from 'node:crypto';

const ID_BYTES = 16;
/** One call for random bytes costs as much as many ids do. */
const pool = Buffer.allocUnsafeSlow(256 * ID_BYTES);
let used = pool.length;

/** Sixteen random bytes in hexadecimal, as nginx's `$request_id` is. */
export function newRequestId(): string {
  if (used === pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  return pool.toString('hex', used, (used += ID_BYTES));
}
