import { constants } from 'node:fs';
import { open } from 'node:fs/promises';

/** Without O_NONBLOCK, a pipe that nobody reads would hold one of the process's few I/O threads for ever. */
const FLAGS = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK;
const STANDARD_STREAMS = new Map<string, 'stdout' | 'stderr'>([
  ['/dev/stdout', 'stdout'],
  ['/dev/stderr', 'stderr'],
]);

/** Opens the file anew, so that rotation needs no signal. One write keeps the lines of several workers apart. */
export async function append(path: string, text: string): Promise<void> {
  const standard = STANDARD_STREAMS.get(path);
  if (standard !== undefined) return writeTo(process[standard], text);
  const file = await open(path, FLAGS, 0o640);
  try {
    const bytes = Buffer.from(text);
    for (let at = 0; at < bytes.length;) at += (await file.write(bytes, at)).bytesWritten;
  } finally {
    await file.close();
  }
}

function writeTo(stream: NodeJS.WriteStream, text: string): Promise<void> {
  // The callback gets the error; without a listener it would also end the process.
  if (stream.listenerCount('error') === 0) stream.on('error', () => {});
  return new Promise((resolve, reject) => stream.write(text, (error) => (error ? reject(error) : resolve())));
}
