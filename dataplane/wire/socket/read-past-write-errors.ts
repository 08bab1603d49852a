import type { Socket } from 'node:net';

type Done = (error?: Error | null) => void;

/**
 * A server that refuses an upload answers and closes, and the next write to it fails. Node would destroy the socket with
 * the answer unread. After this call such a write never completes instead, and reading finds the answer and then the end.
 */
export function readPastWriteErrors(socket: Socket): void {
  const write = socket._write.bind(socket);
  const writev = socket._writev!.bind(socket);
  socket._write = (chunk: unknown, encoding, done): void => write(chunk, encoding, unlessPeerClosed(done));
  socket._writev = (chunks, done): void => writev(chunks, unlessPeerClosed(done));
}

function unlessPeerClosed(done: Done): Done {
  return (error?: NodeJS.ErrnoException | null) => {
    if (error?.code !== 'EPIPE' && error?.code !== 'ECONNRESET') done(error);
  };
}
