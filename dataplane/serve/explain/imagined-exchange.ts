import type { TLSSocket } from 'node:tls';
import type { ExplainRequest } from '../../model/explanation.ts';
import type { Listener } from '../../model/model.ts';
import { realIpOf } from '../../model/real-ip.ts';
import type { Settings } from '../../model/settings.ts';
import type { Downstream } from '../../proxy/exchange/downstream.ts';
import { type ExchangeHost, LiveExchange } from '../../proxy/exchange/exchange.ts';
import { ForwardedPolicy } from '../../proxy/exchange/forwarded.ts';
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import { readMethod } from '../../wire/http1/request-head.ts';
import { HeaderList } from '../../wire/message/headers.ts';

const LOOPBACK = '127.0.0.1';

function noClient(): never {
  throw new Error('a request that is only explained has no client');
}

const HOST: ExchangeHost = {
  maxBufferedBodyBytes: Infinity,
  onPluginError: noClient,
  onFinish: noClient,
};

/** The exchange that a listener would make of what curl sends. Throws a ProtocolError where a listener would. */
export function imagineExchange(request: ExplainRequest, listener: Listener, settings: Settings): LiveExchange {
  const localPort = listener.port;
  const url = new URL(request.url);
  const { body, clientAddress = LOOPBACK } = request;
  const headers = HeaderList.from(request.headers ?? {});
  const authority = headers.get('host') ?? url.host;
  headers.set('Host', authority);
  if (body !== undefined && !headers.has('content-type')) {
    headers.set('Content-Type', 'application/x-www-form-urlencoded');
  }
  const tls = url.protocol === 'https:' ? imagineHandshake(url.hostname) : undefined;
  const connection = { remoteAddress: clientAddress, remotePort: 0, localAddress: LOOPBACK, localPort, tls };
  const method = readMethod(methodOf(request));
  const target = url.pathname + url.search;
  const incoming = {
    method,
    target,
    httpVersion: '1.1',
    authority,
    headers,
    bodyLength: 0,
    upgrade: undefined,
  } as const;
  const exchange = new LiveExchange(incoming, downstreamOf(connection), HOST);
  new ForwardedPolicy(settings, realIpOf(listener, settings)).apply(exchange, authority);
  if (body !== undefined) exchange.setBody(Buffer.from(body));
  return exchange;
}

export function methodOf({ method, body }: ExplainRequest): string {
  return method ?? (body === undefined ? 'GET' : 'POST');
}

/** All that variables read of a socket: TLS 1.3, and no client certificate. */
function imagineHandshake(servername: string): TLSSocket {
  const socket = {
    servername,
    alpnProtocol: 'http/1.1',
    getProtocol: () => 'TLSv1.3',
    getCipher: () => undefined,
    isSessionReused: () => false,
    getPeerX509Certificate: () => undefined,
  };
  return socket as unknown as TLSSocket;
}

function downstreamOf(connection: ConnectionInfo): Downstream {
  return {
    connection,
    bytesReceived: 0,
    bytesSent: 0,
    readBody: noClient,
    pauseBody: noClient,
    writeHead: noClient,
    write: noClient,
    end: noClient,
    abort: noClient,
    takeOver: noClient,
  };
}
