/** A byte of flags, and four of length. */
export const FRAME_HEAD_BYTES = 5;

export function frameOf(payload: Uint8Array, flags = 0): Buffer {
  const head = Buffer.alloc(FRAME_HEAD_BYTES, flags);
  head.writeUInt32BE(payload.length, 1);
  return Buffer.concat([head, payload]);
}

/** The messages of a whole body. Throws if one is compressed or cut short. */
export function* messagesIn(body: Buffer): Generator<Buffer> {
  for (let at = 0; at < body.length;) {
    const start = at + FRAME_HEAD_BYTES;
    const end = start > body.length ? Infinity : start + body.readUInt32BE(at + 1);
    if (end > body.length) throw new Error('a message is cut short');
    if (body[at] !== 0) throw new Error('a message is compressed');
    yield body.subarray(start, end);
    at = end;
  }
}
