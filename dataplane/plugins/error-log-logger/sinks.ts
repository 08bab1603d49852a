import { hostname } from 'node:os';
import { LogProducer } from '../../plugin-kit/kafka/index.ts';
import { insertRows, postBatch, sendOverTcp, type Sink } from '../../plugin-kit/logging/index.ts';
import type { BackgroundContext } from '../../sdk/index.ts';
import type { Metadata } from './schema.ts';

export function sinkFor(metadata: Metadata, context: BackgroundContext): Omit<Sink, 'maxPending'> {
  const { skywalking, clickhouse, kafka, timeout } = metadata;
  const httpOptions = { timeout: timeout * 1000, keepalive_timeout: metadata.keepalive * 1000 };
  if (kafka) {
    const producer = new LogProducer({ ...kafka, timeout }, context.dial, (lines) => lines);
    return { send: (lines) => producer.send(lines), release: () => producer.close() };
  }
  if (clickhouse) {
    const http = context.http(httpOptions);
    const rowOf = (data: string): string => JSON.stringify({ data });
    return { send: (lines) => insertRows(http, [clickhouse.endpoint_addr], clickhouse, lines.map(rowOf)) };
  }
  if (skywalking) {
    const http = context.http(httpOptions);
    const { endpoint_addr: url, service_name: service, service_instance_name: instance } = skywalking;
    const serviceInstance = instance === '$hostname' ? hostname() : instance;
    const recordOf = (text: string): object => ({ service, serviceInstance, endpoint: '', body: { text: { text } } });
    const headers = { 'Content-Type': 'application/json' };
    return {
      send: async (lines) =>
        void (await postBatch(http, [url], { headers, body: JSON.stringify(lines.map(recordOf)) })),
    };
  }
  const { host, port, tls, tls_server_name: serverName, ssl_verify: verify } = metadata.tcp ?? metadata;
  const collector = {
    host: host!,
    port: port!,
    timeoutMs: timeout * 1000,
    tls: tls ? { serverName, verify } : undefined,
  };
  return { send: (lines) => sendOverTcp(collector, context.dial, `${lines.join('\n')}\n`) };
}
