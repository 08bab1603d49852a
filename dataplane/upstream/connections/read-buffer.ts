import { READ_BYTES } from '../../wire/socket/write-copy.ts';

/** Every backend connection reads into this one buffer. Each read is used up or copied before the next begins. */
export const readBuffer = Buffer.allocUnsafeSlow(READ_BYTES);
