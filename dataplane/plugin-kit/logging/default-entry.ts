import { hostname } from 'node:os';
import { type Exchange, fieldsAsObject, parseUrlEncoded, Slot, VERSION } from '../../sdk/index.ts';
import type { Bodies } from './format.ts';

/** Fields that another plugin wants in every logger's entry for this request, such as `llm_summary`. */
export const LOG_FIELDS = new Slot<Record<string, unknown>>();

const SERVER = { hostname: hostname(), version: VERSION };

/** The entry that APISIX's loggers write. */
export function defaultEntry(exchange: Exchange, bodies: Bodies): Record<string, unknown> {
  const { attempts, route, identity, response, target, startedAt } = exchange;
  const latency = Math.max(Date.now() - startedAt, 0);
  const upstreamLatency = attempts.reduce((sum, { duration }) => sum + duration, 0);
  const responseHeaders = response!.headers.toObject();
  if (response!.bodyLength >= 0) responseHeaders['content-length'] = String(response!.bodyLength);
  return {
    request: {
      url: `${exchange.scheme}://${exchange.host}:${exchange.connection.localPort}${target}`,
      uri: target,
      method: exchange.method,
      headers: exchange.headers.toObject(),
      querystring: fieldsAsObject(parseUrlEncoded(exchange.query)),
      size: exchange.bytesReceived,
      body: bodies.request,
    },
    response: { status: response!.status, headers: responseHeaders, size: exchange.bytesSent, body: bodies.response },
    server: SERVER,
    upstream: attempts.length === 0 ? undefined : attempts.map(({ address }) => address).join(', '),
    route_id: route?.config.id,
    service_id: String(route?.config.service_id ?? ''),
    consumer: identity && { username: identity.consumer.username, group_id: identity.consumer.group_id },
    client_ip: exchange.clientAddress,
    start_time: startedAt,
    latency,
    upstream_latency: attempts.length === 0 ? undefined : upstreamLatency,
    apisix_latency: Math.max(latency - upstreamLatency, 0),
  };
}

/** The request as HTTP text. */
export function originalRequest(exchange: Exchange, bodies: Bodies): string {
  const headers = exchange.headers.entries().map(([name, value]) => `${name.toLowerCase()}: ${value}\r\n`);
  const firstLine = `${exchange.method} ${exchange.target} HTTP/${exchange.httpVersion}`;
  return `${firstLine}\r\n${headers.join('')}\r\n${bodies.request ?? ''}`;
}
