import { ROOT_CONTEXT, type Span, SpanKind, SpanStatusCode, trace, type Tracer } from '@opentelemetry/api';
import type { TextMapGetter, TextMapSetter } from '@opentelemetry/api';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import * as sdk from '@opentelemetry/sdk-trace-base';
import { type Exchange, type HeaderList, type PluginContext, VERSION } from '../../sdk/index.ts';
import { type Sender, SpanExport } from './export.ts';
import type { Metadata, SamplerConfig } from './schema.ts';

const propagator = new W3CTraceContextPropagator();
const randomIds = new sdk.RandomIdGenerator();
const HEADERS: TextMapGetter<HeaderList> & TextMapSetter<HeaderList> = {
  keys: (headers) => Object.keys(headers.toObject()),
  get: (headers, name) => headers.getAll(name).join(',') || undefined,
  set: (headers, name, value) => headers.set(name, value),
};
const TRACE_ID = /^(?!0+$)[0-9a-f]{32}$/;

function samplerOf({ name, options }: SamplerConfig): sdk.Sampler {
  if (name === 'parent_base') return new sdk.ParentBasedSampler({ root: samplerOf(options.root!) });
  if (name === 'trace_id_ratio') return new sdk.TraceIdRatioBasedSampler(options.fraction);
  return name === 'always_on' ? new sdk.AlwaysOnSampler() : new sdk.AlwaysOffSampler();
}

/** Makes the spans of one route under one metadata. */
export class RouteTracer {
  readonly metadata: Metadata;
  readonly #export: SpanExport;
  readonly #sender: Sender;
  readonly #tracer: Tracer;
  /** The SDK asks for an id without saying for which request. */
  #wantedTraceId = '';

  constructor(sampler: SamplerConfig, metadata: Metadata, context: PluginContext<Metadata>) {
    this.metadata = metadata;
    this.#sender = { http: context.http({ timeout: metadata.collector.request_timeout * 1000 }), log: context.log };
    this.#export = SpanExport.of(metadata, this.#sender);
    this.#tracer = new sdk.BasicTracerProvider({
      sampler: samplerOf(sampler),
      resource: this.#export.resource,
      spanProcessors: [this.#export.processor],
      idGenerator: {
        generateSpanId: randomIds.generateSpanId,
        generateTraceId: () => (TRACE_ID.test(this.#wantedTraceId) ? this.#wantedTraceId : randomIds.generateTraceId()),
      },
    }).getTracer('sluice', VERSION);
    context.onDispose(this.#export.hold());
  }

  /** Begins the request's span, and names it to the backend as the parent. */
  start(exchange: Exchange): Span {
    const { headers, method, matchedPath } = exchange;
    this.#export.sender = this.#sender;
    if (this.metadata.trace_id_source === 'x-request-id') {
      this.#wantedTraceId = headers.get('x-request-id')?.replaceAll('-', '').toLowerCase() ?? '';
    }
    const parent = propagator.extract(ROOT_CONTEXT, headers, HEADERS);
    const name = matchedPath === undefined ? method : `${method} ${matchedPath}`;
    const span = this.#tracer.startSpan(name, { kind: SpanKind.SERVER, startTime: exchange.startedAt }, parent);
    headers.delete('tracestate');
    propagator.inject(trace.setSpan(parent, span), headers, HEADERS);
    if (this.metadata.set_ngx_var) {
      const { traceId, spanId } = span.spanContext();
      exchange.variables
        .set('opentelemetry_trace_id', traceId)
        .set('opentelemetry_span_id', spanId)
        .set('opentelemetry_context_traceparent', headers.get('traceparent'));
    }
    if (span.isRecording()) describeRequest(span, exchange);
    return span;
  }

  end(span: Span, { response, failure }: Exchange): void {
    const { status } = response!;
    span.setAttributes({ 'http.status_code': status, 'http.response.status_code': status });
    if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR, message: failure });
    span.end();
  }
}

/** Under APISIX's attribute names, and under today's semantic conventions. */
function describeRequest(span: Span, { host, method, scheme, path, headers, route, matchedPath }: Exchange): void {
  span.setAttributes({
    'net.host.name': host,
    'http.method': method,
    'http.scheme': scheme,
    'http.target': path,
    'http.user_agent': headers.get('user-agent'),
    'http.route': matchedPath,
    'http.request.method': method,
    'url.scheme': scheme,
    'url.path': path,
    'apisix.route_id': route?.config.id,
    'apisix.route_name': route?.config.name,
    'apisix.service_id': route?.service?.id,
    'apisix.service_name': route?.service?.name,
  });
}
