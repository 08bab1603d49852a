import { hostname } from 'node:os';
import type { Reference } from '../../model/model.ts';
import { type Attempt, type Exchange, Slot, type VariableValue } from '../exchange.ts';
import { formatSeconds, TIME_VARIABLES } from './time-variables.ts';
import { TLS_VARIABLES } from './tls-variables.ts';
import { newRequestId } from './request-id.ts';

export type Reader = (exchange: Exchange) => VariableValue;

const REQUEST_ID = new Slot<string>();
const HOSTNAME = hostname();

const REQUEST_VARIABLES: Record<string, Reader> = {
  uri: ({ path }) => path,
  document_uri: ({ path }) => path,
  request_uri: ({ target }) => target,
  args: ({ query }) => query || undefined,
  query_string: ({ query }) => query || undefined,
  is_args: ({ query }) => (query === '' ? '' : '?'),
  host: ({ host }) => host,
  scheme: ({ scheme }) => scheme,
  request_method: ({ method }) => method,
  method: ({ method }) => method,
  request: ({ method, target, httpVersion }) => `${method} ${target} HTTP/${httpVersion}`,
  server_protocol: ({ httpVersion }) => `HTTP/${httpVersion}`,
  content_type: ({ headers }) => headers.get('content-type'),
  content_length: ({ headers, bodyLength }) => (bodyLength > 0 ? String(bodyLength) : headers.get('content-length')),
  request_length: ({ bytesReceived }) => bytesReceived,
  request_id: requestId,
  apisix_request_id: (exchange) => exchange.customVariable('apisix_request_id') ?? requestId(exchange),
  remote_user: (exchange) => basicUser(exchange) ?? exchange.customVariable('remote_user'),
  remote_addr: ({ clientAddress }) => clientAddress,
  // nginx's is packed into bytes; its one use is as a key, which the text serves as well.
  binary_remote_addr: ({ clientAddress }) => clientAddress,
  remote_port: ({ clientPort }) => clientPort,
  realip_remote_addr: ({ connection }) => connection.proxy?.address ?? connection.remoteAddress,
  realip_remote_port: ({ connection }) => connection.proxy?.port ?? connection.remotePort,
  proxy_protocol_addr: ({ connection }) => connection.proxy && connection.remoteAddress,
  proxy_protocol_port: ({ connection }) => connection.proxy && connection.remotePort,
  proxy_protocol_server_addr: ({ connection }) => connection.proxy?.destinationAddress,
  proxy_protocol_server_port: ({ connection }) => connection.proxy?.destinationPort,
  proxy_add_x_forwarded_for: ({ headers, clientAddress }) =>
    [...headers.getAll('x-forwarded-for'), clientAddress].join(', '),
  server_addr: ({ connection }) => connection.localAddress,
  server_port: ({ connection }) => connection.localPort,
  server_name: ({ matchedHost }) => matchedHost ?? '_',
  hostname: () => HOSTNAME,
  pid: () => process.pid,
};

const ROUTE_VARIABLES: Record<string, Reader> = {
  route_id: ({ route }) => route?.config.id,
  route_name: ({ route }) => route?.config.name,
  service_id: ({ route }) => idOf(route?.config.service_id),
  service_name: ({ route }) => route?.service?.name,
  matched_uri: ({ matchedPath }) => matchedPath,
  matched_host: ({ matchedHost }) => matchedHost,
  consumer_name: ({ identity }) => identity?.consumer.username,
  consumer_group_id: ({ identity }) => idOf(identity?.consumer.group_id),
};

const RESPONSE_VARIABLES: Record<string, Reader> = {
  status: ({ response }) => response?.status,
  bytes_sent: ({ bytesSent }) => bytesSent,
  body_bytes_sent: ({ bodyBytesSent }) => bodyBytesSent,
  upstream_uri: ({ upstreamPath, query }) => (query === '' ? upstreamPath : `${upstreamPath}?${query}`),
  upstream_host: ({ upstreamHost, headers, host }) => upstreamHost ?? headers.get('host') ?? host,
  upstream_addr: perAttempt(({ address }) => address),
  upstream_status: perAttempt(({ status }) => (status === 0 ? '-' : String(status))),
  upstream_response_time: perAttempt(({ duration }) => formatSeconds(duration)),
  balancer_ip: ({ attempts }) => attempts.at(-1)?.address.replace(/^\[|\]?:\d+$/g, ''),
  balancer_port: ({ attempts }) => attempts.at(-1)?.address.split(':').at(-1),
};

/** The variables that have a fixed name and need no request body. */
export const NAMED_VARIABLES: ReadonlyMap<string, Reader> = new Map(
  Object.entries({
    ...REQUEST_VARIABLES,
    ...ROUTE_VARIABLES,
    ...RESPONSE_VARIABLES,
    ...TIME_VARIABLES,
    ...TLS_VARIABLES,
  }),
);

function idOf(reference: Reference | undefined): string | undefined {
  return reference === undefined ? undefined : String(reference);
}

function perAttempt(format: (attempt: Attempt) => string): Reader {
  return ({ attempts }) => (attempts.length === 0 ? undefined : attempts.map(format).join(', '));
}

function requestId(exchange: Exchange): string {
  let id = exchange.get(REQUEST_ID);
  if (id === undefined) exchange.set(REQUEST_ID, (id = newRequestId()));
  return id;
}

/** The name that the client claims; nothing has checked it. */
function basicUser({ headers }: Exchange): string | undefined {
  const encoded = /^basic +(\S+)$/i.exec(headers.get('authorization') ?? '')?.[1];
  return encoded && /^([^:]+):/.exec(Buffer.from(encoded, 'base64').toString())?.[1];
}
