/** A request's spans, in the JSON of Zipkin's API v2. */
import { randomUUID } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { withMasks } from '../../plugin-kit/logging/index.ts';
import type { Exchange } from '../../sdk/index.ts';

/** Times are from `performance.now()`; a phase that the request never reached has none. */
export interface Trace {
  readonly traceId: string;
  readonly callerId: string | undefined;
  readonly requestId: string;
  readonly proxyId: string;
  readonly sampled: boolean;
  readonly debug: boolean;
  readonly start: number;
  access?: number;
  proxy?: number;
  response?: number;
}

export interface Reporter {
  service_name: string;
  server_addr?: string;
  span_version: 1 | 2;
}

/** The digits of a UUID that are all random. Node draws UUIDs from a pool, where `randomBytes` makes a call each time. */
export function randomId(): string {
  const uuid = randomUUID();
  return uuid.slice(0, 8) + uuid.slice(-8);
}

function endpoint(address: string, port: number): object {
  return { [isIPv6(address) ? 'ipv6' : 'ipv4']: address, port: port || undefined };
}

export function spansOf(trace: Trace, exchange: Exchange, reporter: Reporter): object[] {
  const { traceId, requestId, proxyId, start, debug } = trace;
  const { connection, response, route, failure } = exchange;
  const end = performance.now();
  const epoch = Date.now() - end;
  const localEndpoint = {
    serviceName: reporter.service_name,
    ...endpoint(reporter.server_addr ?? connection.localAddress, connection.localPort),
  };
  const span = (name: string, id: string, parentId: string | undefined, from: number, to: number): object => ({
    traceId,
    id,
    parentId,
    name: `apisix.${name}`,
    timestamp: Math.round((epoch + from) * 1000),
    duration: Math.max(Math.round((to - from) * 1000), 1),
    localEndpoint,
    debug: debug || undefined,
  });
  const request = {
    ...span('request', requestId, trace.callerId, start, end),
    kind: 'SERVER',
    remoteEndpoint: endpoint(exchange.clientAddress, exchange.clientPort),
    tags: {
      component: 'apisix',
      'http.method': exchange.method,
      'http.url': withMasks(exchange).exchange.target,
      'http.status_code': String(response!.status),
      'apisix.route_id': route?.config.id,
      error: failure ?? (response!.status >= 500 ? String(response!.status) : undefined),
    },
  };
  const { response: answered = end, proxy: proxied = answered, access = proxied } = trace;
  if (reporter.span_version === 2) {
    return [
      request,
      span('proxy', proxyId, requestId, start, answered),
      span('response_span', randomId(), requestId, answered, end),
    ];
  }
  return [
    request,
    span('rewrite', randomId(), requestId, start, access),
    span('access', randomId(), requestId, access, proxied),
    span('proxy', proxyId, requestId, proxied, end),
    span('body_filter', randomId(), proxyId, answered, end),
  ];
}
