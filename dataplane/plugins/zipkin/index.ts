import { isIP } from 'node:net';
import { checkUrl } from '../../plugin-kit/auth/index.ts';
import { batchFields, BatchQueue, DEFAULT_MAX_PENDING, postBatch } from '../../plugin-kit/logging/index.ts';
import { ConfigError, definePlugin, type Exchange, field, Slot } from '../../sdk/index.ts';
import { readCaller, writeContext } from './b3.ts';
import { randomId, spansOf, type Trace } from './spans.ts';

const TIMEOUT_MS = 5000;
const CONCURRENT_BATCHES = 4;

function startTrace({ headers, variables }: Exchange, ratio: number): Trace {
  const caller = readCaller(headers);
  const { traceId = randomId() + randomId(), sampled = Math.random() < ratio, debug } = caller;
  const [requestId, proxyId] = [randomId(), randomId()];
  writeContext(headers, { traceId, spanId: proxyId, parentId: requestId, sampled, debug });
  variables.set('zipkin_trace_id', traceId);
  variables.set('zipkin_span_id', requestId);
  variables.set('zipkin_context_traceparent', `00-${traceId.padStart(32, '0')}-${requestId}-0${Number(sampled)}`);
  return { traceId, callerId: caller.spanId, requestId, proxyId, sampled, debug, start: performance.now() };
}

export const zipkin = definePlugin({
  name: 'zipkin',
  priority: 12_011,
  description: 'Traces requests with B3 headers, and reports their spans to Zipkin.',
  schema: field.object(
    'Where spans go, and how many.',
    {
      endpoint: field.httpUrl('Where spans are posted, such as `http://zipkin:9411/api/v2/spans`.'),
      sample_ratio: field.number('The share of requests that is traced, unless the caller has decided.', {
        minimum: 0.00001,
        maximum: 1,
      }),
      service_name: field.string("The gateway's name in traces.", { default: 'APISIX' }),
      server_addr: field.string("The gateway's address in traces. By default it is the one that the client reached."),
      span_version: field.choice('Which spans a request has.', [1, 2], { default: 2 }),
      ...batchFields('zipkin_report'),
    },
    { required: ['endpoint', 'sample_ratio'] },
  ),
  check({ endpoint, server_addr: address }) {
    checkUrl('endpoint', endpoint);
    if (address !== undefined && !isIP(address)) throw new ConfigError('must be an IP address', 'server_addr');
  },
  create(config, context) {
    const http = context.http({ timeout: TIMEOUT_MS });
    const headers = { 'Content-Type': 'application/json' };
    const send = async (spans: string[]): Promise<void> =>
      void (await postBatch(http, [config.endpoint], { headers, body: `[${spans.join(',')}]` }));
    const queue = new BatchQueue(
      config,
      { send, maxPending: () => DEFAULT_MAX_PENDING, concurrency: CONCURRENT_BATCHES },
      context,
    );
    const traces = new Slot<Trace>();
    const noteTime = (phase: 'access' | 'proxy' | 'response') => (exchange: Exchange) => {
      const trace = exchange.get(traces);
      if (trace?.sampled) trace[phase] = performance.now();
    };
    return {
      rewrite: (exchange) => exchange.set(traces, startTrace(exchange, config.sample_ratio)),
      ...(config.span_version === 1 && { access: noteTime('access'), beforeProxy: noteTime('proxy') }),
      headerFilter: noteTime('response'),
      log(exchange) {
        const trace = exchange.get(traces);
        // One entry holds all of a request's spans, so that a full queue never keeps half a trace.
        if (trace?.sampled) queue.add(JSON.stringify(spansOf(trace, exchange, config)).slice(1, -1));
      },
    };
  },
});
