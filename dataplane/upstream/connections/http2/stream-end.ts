import type { Http2Stream } from 'node:http2';

/**
 * Tells whether the peer has ended its half of `stream` properly. Node emits 'end' after a reset too, which would pass
 * a cut-off body for a whole one; the two differ only in whether the stream was closed before its input ended.
 */
export function watchInputEnd(stream: Http2Stream, onWhole: () => void): { whole: boolean } {
  const input = { whole: false };
  const push = stream.push.bind(stream);
  stream.push = (chunk: unknown, encoding?: BufferEncoding): boolean => {
    if (chunk === null && !stream.closed && !stream.destroyed) {
      input.whole = true;
      onWhole();
    }
    return push(chunk, encoding);
  };
  return input;
}
