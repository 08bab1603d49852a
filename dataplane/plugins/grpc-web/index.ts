import { frameOf } from '../../plugin-kit/grpc/index.ts';
import { variesByOrigin } from '../../plugin-kit/messages/index.ts';
import {
  definePlugin,
  type Exchange,
  field,
  type HeaderList,
  jsonReply,
  type Reply,
  type ResponseWriter,
  translateResponse,
} from '../../sdk/index.ts';

const CONTENT_TYPE = /^application\/grpc-web(-text)?(\+[\w.-]+)?\s*(?:;|$)/i;
const TRAILER_FLAG = 0x80;
/** Such as `shop.v1.Cart` or `Cart`. */
const LOOKS_LIKE_SERVICE = /\.|^[A-Z]/;

const NOT_POSTED = jsonReply(405, { error_msg: 'a gRPC-Web call must be a POST' }, { Allow: 'POST, OPTIONS' });
const NOT_GRPC_WEB = jsonReply(400, {
  error_msg: 'the Content-Type must be application/grpc-web or application/grpc-web-text',
});
const NOT_BASE64 = jsonReply(400, { error_msg: 'the body of application/grpc-web-text must be base64' });

/** Under the route `/rpc/*`, the method of `/rpc/shop.Cart/Add` is `/shop.Cart/Add`. */
function dropRoutePrefix(exchange: Exchange): void {
  const { matchedPath, upstreamPath } = exchange;
  if (!matchedPath?.endsWith('/*')) return;
  const prefix = matchedPath.slice(0, -2);
  // A route for one service must not become a way to every other.
  if (!upstreamPath.startsWith(prefix) || LOOKS_LIKE_SERVICE.test(prefix.split('/').at(-1)!)) return;
  const rest = upstreamPath.slice(prefix.length);
  if (/^\/[^/]+\/[^/]+$/.test(rest)) exchange.upstreamPath = rest;
}

/** A client may encode each piece by itself, so padding can stand in the middle. */
async function decodeBody(exchange: Exchange): Promise<Reply | void> {
  const body = await exchange.readBody();
  exchange.memory.reserve(body.length);
  const text = body.toString('latin1').trimEnd();
  if (/[^A-Za-z0-9+/=]/.test(text)) return NOT_BASE64;
  const decoded = Buffer.alloc(Math.ceil((text.length * 3) / 4));
  let length = 0;
  for (const [piece] of text.matchAll(/[^=]+/g)) length += decoded.write(piece, length, 'base64');
  return exchange.setBody(decoded.subarray(0, length));
}

/** A browser cannot read trailers, so they end the body as a frame. */
function trailerFrame(trailers: HeaderList): Buffer {
  const lines = trailers.entries().map(([name, value]) => `${name.toLowerCase()}:${value}\r\n`);
  return frameOf(Buffer.from(lines.join('')), TRAILER_FLAG);
}

function toGrpcWeb(client: ResponseWriter, contentType: string, isText: boolean): ResponseWriter {
  let isGrpc = false;
  // Each piece is padded, as the protocol allows, so that no byte of a message waits for the next message.
  const write = (chunk: Buffer): void => client.write(isText && isGrpc ? Buffer.from(chunk.toString('base64')) : chunk);
  return {
    head(status, headers, bodyLength) {
      isGrpc = headers.get('content-type')?.startsWith('application/grpc') ?? false;
      if (isGrpc) headers.set('Content-Type', contentType);
      client.head(status, headers, isGrpc && bodyLength !== 0 ? -1 : bodyLength);
    },
    write,
    end(trailers) {
      if (isGrpc && trailers !== undefined) write(trailerFrame(trailers));
      client.end();
    },
  };
}

export const grpcWeb = definePlugin({
  name: 'grpc-web',
  priority: 505,
  description: "Turns a browser's gRPC-Web calls into gRPC.",
  schema: field.object('What browsers of other origins may send.', {
    cors_allow_headers: field.string('The headers that a preflight allows, separated by commas.', {
      default: 'content-type,x-grpc-web,x-user-agent',
    }),
  }),
  create({ cors_allow_headers: allowed }) {
    const preflight = {
      status: 204,
      headers: { 'Access-Control-Allow-Methods': 'POST', 'Access-Control-Allow-Headers': allowed },
    };
    return {
      access(exchange) {
        if (exchange.method === 'OPTIONS') return preflight;
        if (exchange.method !== 'POST') return NOT_POSTED;
        const type = CONTENT_TYPE.exec(exchange.headers.get('content-type') ?? '');
        if (type === null) return NOT_GRPC_WEB;
        const [, text = '', format = ''] = type;
        dropRoutePrefix(exchange);
        exchange.headers.set('Content-Type', format === '+proto' ? 'application/grpc' : `application/grpc${format}`);
        translateResponse(exchange, (client) => toGrpcWeb(client, `application/grpc-web${text}${format}`, text !== ''));
        return text === '' ? undefined : decodeBody(exchange);
      },
      headerFilter(_exchange, { headers }) {
        // A response that depends on the origin has met a CORS policy, which may have refused it.
        if (!headers.has('access-control-allow-origin') && !variesByOrigin(headers)) {
          headers.set('Access-Control-Allow-Origin', '*');
        }
        const exposed = [...headers.getAll('access-control-expose-headers'), 'grpc-message,grpc-status'];
        headers.set('Access-Control-Expose-Headers', exposed.join(','));
      },
    };
  },
});
