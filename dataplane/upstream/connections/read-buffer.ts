import { isMemoryTight } from '../../wire/memory/backlog.ts';
import { READ_BYTES } from '../../wire/socket/write-copy.ts';

/** Every backend connection reads into this one buffer. Each read is used up or copied before the next begins. */
export const readBuffer = Buffer.allocUnsafeSlow(READ_BYTES);
const smallReadBuffer = readBuffer.subarray(0, 16 * 1024);

/** A slow client leaves one read waiting in memory, so reads are small while little is free. */
export function nextReadBuffer(): Buffer {
  return isMemoryTight() ? smallReadBuffer : readBuffer;
}
