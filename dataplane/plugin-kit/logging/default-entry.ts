import { hostname } from 'node:os';
import { type Exchange, fieldsAsObject, parseUrlEncoded, Slot, VERSION } from '../../sdk/index.ts';
import type { Bodies } from './format.ts';

/** Fields that another plugin wants in every logger's entry for this request, such as `llm_summary`. */
export const LOG_FIELDS = new Slot<Record<string, unknown>>();

const SERVER = { hostname: hostname(), version: VERSION };

export type DefaultEntry = Record<string, unknown> & Record<'request' | 'response', Record<string, unknown>>;

/** In milliseconds: of the whole request, of its backends if it had any, and the rest. */
export function latenciesOf({ attempts, startedAt }: Exchange): { total: number; upstream?: number; gateway: number } {
  const total = Math.max(Date.now() - startedAt, 0);
  const upstream = attempts.reduce((sum, { duration }) => sum + duration, 0);
  return { total, upstream: attempts.length === 0 ? undefined : upstream, gateway: Math.max(total - upstream, 0) };
}

/** The entry that APISIX's loggers write. */
export function defaultEntry(exchange: Exchange, bodies: Bodies): DefaultEntry {
  const { attempts, route, identity, response, target, startedAt } = exchange;
  const latencies = latenciesOf(exchange);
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
    latency: latencies.total,
    upstream_latency: latencies.upstream,
    apisix_latency: latencies.gateway,
  };
}

/** The request as HTTP text. */
export function originalRequest(exchange: Exchange, bodies: Bodies): string {
  const headers = exchange.headers.entries().map(([name, value]) => `${name.toLowerCase()}: ${value}\r\n`);
  const firstLine = `${exchange.method} ${exchange.target} HTTP/${exchange.httpVersion}`;
  return `${firstLine}\r\n${headers.join('')}\r\n${bodies.request ?? ''}`;
}
