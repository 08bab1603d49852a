import { hostname } from 'node:os';
import { ExportResultCode } from '@opentelemetry/core';
import { ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import { defaultResource, type Resource, resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, type ReadableSpan } from '@opentelemetry/sdk-trace-base';
import { type HttpClient, type HttpResponse, messageOf, type PluginContext } from '../../sdk/index.ts';
import { deliver, MAX_RETRY_TIME_MS } from './delivery.ts';
import { type Metadata, tracesUrl } from './schema.ts';

export interface Sender {
  readonly http: HttpClient;
  readonly log: PluginContext['log'];
}

const exports = new WeakMap<Metadata, SpanExport>();

/** The one queue of spans that all routes with the same metadata share. */
export class SpanExport {
  readonly resource: Resource;
  readonly processor: BatchSpanProcessor;
  /** Lent by whichever route began a span last, since a route's client closes with it. */
  sender: Sender;
  readonly #metadata: Metadata;
  readonly #sending = new Set<Promise<void>>();
  #failing = false;
  #users = 0;
  /** Aborted while no route uses the queue, as at shutdown, which cannot wait for a collector. */
  #hurry = new AbortController();

  static of(metadata: Metadata, sender: Sender): SpanExport {
    if (!exports.has(metadata)) exports.set(metadata, new SpanExport(metadata, sender));
    return exports.get(metadata)!;
  }

  private constructor(metadata: Metadata, sender: Sender) {
    this.#metadata = metadata;
    this.sender = sender;
    const attributes = { 'service.name': 'sluice', hostname: hostname(), ...metadata.resource };
    this.resource = defaultResource().merge(resourceFromAttributes(attributes));
    const { max_queue_size, max_export_batch_size, batch_timeout } = metadata.batch_span_processor;
    this.processor = new BatchSpanProcessor(
      {
        export: (spans, done) => {
          const sending = this.#send(spans).finally(() => {
            this.#sending.delete(sending);
            // Failures are logged here; the SDK would only stall its queue over them.
            done({ code: ExportResultCode.SUCCESS });
          });
          this.#sending.add(sending);
        },
        shutdown: async () => {},
      },
      {
        maxQueueSize: max_queue_size,
        maxExportBatchSize: Math.min(max_export_batch_size, max_queue_size),
        scheduledDelayMillis: batch_timeout * 1000,
        // The SDK would otherwise start on the next batch while this one is still being retried.
        exportTimeoutMillis: 2 * MAX_RETRY_TIME_MS,
      },
    );
  }

  /** Counts a route as a user of the queue, until the returned function is called. */
  hold(): () => Promise<void> {
    if (this.#users++ === 0) this.#hurry = new AbortController();
    return () => (--this.#users === 0 ? this.#flush() : Promise.resolve());
  }

  async #flush(): Promise<void> {
    this.#hurry.abort();
    await Promise.all([this.processor.forceFlush(), ...this.#sending]);
  }

  async #send(spans: ReadableSpan[]): Promise<void> {
    try {
      const body = ProtobufTraceSerializer.serializeRequest(spans);
      const post = (): Promise<HttpResponse> =>
        this.sender.http.request(tracesUrl(this.#metadata), {
          method: 'POST',
          headers: { ...this.#metadata.collector.request_headers, 'Content-Type': 'application/x-protobuf' },
          body,
        });
      await deliver(post, this.#hurry.signal);
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) this.sender.log.error({ reason: messageOf(error) }, 'dropping spans');
      this.#failing = true;
    }
  }
}
