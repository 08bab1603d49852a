/** The two ways in which an upgrade reaches a backend that is configured for HTTP/2, which has no Upgrade header. */
import { createHash } from 'node:crypto';
import { HeaderList } from '../../../wire/message/headers.ts';
import type { UpstreamHandler, UpstreamRequest } from '../transport.ts';

/** RFC 6455, section 1.3. */
const ACCEPT_SALT = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';

/**
 * For a first try in HTTP/1.1, which most h2c servers speak on the same port. A backend that gives no answer in it is
 * reported as a stale connection, so that the request is sent again, in HTTP/2, if that is safe.
 */
export function fallingBackToHttp2(handler: UpstreamHandler): UpstreamHandler {
  let answered = false;
  return {
    onWritable: () => handler.onWritable(),
    onInterim: (status, headers) => handler.onInterim?.(status, headers),
    onResponse(status, headers, bodyLength, reason) {
      answered = true;
      handler.onResponse(status, headers, bodyLength, reason);
    },
    onData: (chunk) => handler.onData(chunk),
    onEnd: (trailers) => handler.onEnd(trailers),
    onUpgrade: (headers, socket, reason) => handler.onUpgrade(headers, socket, reason),
    onFailure(failure) {
      const isFinal = answered || failure.timedOut || failure.stage === 'unsent';
      handler.onFailure(isFinal ? failure : { ...failure, stage: 'unanswered', stale: true });
    },
  };
}

export function isWebSocketHandshake({ method, upgrade, bodyLength }: UpstreamRequest): boolean {
  return upgrade?.toLowerCase() === 'websocket' && method === 'GET' && bodyLength === 0;
}

/** The headers for an extended CONNECT (RFC 8441), which has no key. */
export function connectHeaders({ headers }: UpstreamRequest): HeaderList {
  const copy = new HeaderList([...headers.fields]);
  copy.delete('sec-websocket-key');
  return copy;
}

/** Makes the answer to an extended CONNECT into the 101 that the client expects. */
export function completeHandshake(request: UpstreamRequest, response: HeaderList): void {
  const key = request.headers.get('sec-websocket-key') ?? '';
  response.set('Upgrade', 'websocket');
  response.set(
    'Sec-WebSocket-Accept',
    createHash('sha1')
      .update(key + ACCEPT_SALT)
      .digest('base64'),
  );
}
