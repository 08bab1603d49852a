import { encodeField, encodeFields } from '../../../wire/http2/hpack/encoder.ts';
import type { UpstreamRequest } from '../transport.ts';
import { connectHeaders } from './websocket.ts';

/** gRPC servers look for it, to learn that no proxy on the way drops trailers. */
const TAKES_TRAILERS = encodeField('te', 'trailers');

/** The header block of a request. With `asConnect`, it is a WebSocket handshake in RFC 8441's form. */
export function requestHead(request: UpstreamRequest, scheme: string, asConnect: boolean): string {
  const { method, host, target, headers, bodyLength } = request;
  const start =
    encodeField(':method', asConnect ? 'CONNECT' : method) +
    encodeField(':scheme', scheme) +
    encodeField(':authority', host) +
    encodeField(':path', target);
  if (asConnect) return start + encodeField(':protocol', 'websocket') + encodeFields(connectHeaders(request));
  const block = start + TAKES_TRAILERS + encodeFields(headers);
  const statesLength = bodyLength > 0 || (bodyLength === 0 && headers.has('content-length'));
  return statesLength ? block + encodeField('content-length', String(bodyLength)) : block;
}
