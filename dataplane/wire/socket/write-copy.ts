import type { Socket } from 'node:net';

/** The most that one read from a backend yields. */
export const READ_BYTES = 256 * 1024;
/** A smaller chunk gets a buffer of its own size, so that a slow client holds little more than it was sent. */
const MIN_RECYCLED_BYTES = 64 * 1024;
const MAX_SPARES = 16;

const spares: Buffer[] = [];

/** Writes a copy of `chunk`. Large copies go into recycled buffers: allocating and collecting them costs more than copying. */
export function writeCopy(socket: Socket, chunk: Buffer): void {
  if (chunk.length < MIN_RECYCLED_BYTES || chunk.length > READ_BYTES) return void socket.write(Buffer.from(chunk));
  const buffer = spares.pop() ?? Buffer.allocUnsafeSlow(READ_BYTES);
  socket.write(buffer.subarray(0, chunk.copy(buffer)), (error) => {
    if (!error && spares.length < MAX_SPARES) spares.push(buffer);
  });
}
