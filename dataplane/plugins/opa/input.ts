import { type Exchange, fieldsAsObject, queryArguments } from '../../sdk/index.ts';

export interface InputConfig {
  with_route: boolean;
  with_service: boolean;
  with_consumer: boolean;
}

/** The `input` document that a policy reads. */
export function inputOf(exchange: Exchange, config: InputConfig): object {
  const { connection, route, identity } = exchange;
  return {
    type: 'http',
    request: {
      scheme: exchange.scheme,
      method: exchange.method,
      host: exchange.host,
      port: connection.localPort,
      path: exchange.path,
      headers: exchange.headers.toObject(),
      query: fieldsAsObject(queryArguments(exchange)),
    },
    var: {
      server_addr: connection.localAddress,
      server_port: String(connection.localPort),
      remote_addr: exchange.clientAddress,
      remote_port: String(exchange.clientPort),
      timestamp: Math.floor(exchange.startedAt / 1000),
    },
    route: config.with_route ? withoutSecrets(route?.config) : undefined,
    service: config.with_service ? withoutSecrets(route?.service) : undefined,
    consumer: config.with_consumer ? withoutSecrets(identity?.consumer) : undefined,
  };
}

/** Plugins' configs, upstreams and session keys may hold secrets, and OPA logs its input. Plugins keep their names. */
function withoutSecrets(object: { plugins?: object } | undefined): object | undefined {
  if (object === undefined) return undefined;
  const plugins = Object.fromEntries(Object.keys(object.plugins ?? {}).map((name) => [name, {}]));
  return { ...object, plugins, upstream: undefined, backends: undefined, session_persistence: undefined };
}
