import { hostname } from 'node:os';
import { ExportResultCode } from '@opentelemetry/core';
import { ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import { defaultResource, type Resource, resourceFromAttributes } from '@opentelemetry/resources';
import { BatchSpanProcessor, type ReadableSpan } from '@opentelemetry/sdk-trace-base';
import { type HttpClient, messageOf, type PluginContext } from '../../sdk/index.ts';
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
      },
    );
  }

  async flush(): Promise<void> {
    await Promise.all([this.processor.forceFlush(), ...this.#sending]);
  }

  async #send(spans: ReadableSpan[]): Promise<void> {
    try {
      const { status } = await this.sender.http.request(tracesUrl(this.#metadata), {
        method: 'POST',
        headers: { ...this.#metadata.collector.request_headers, 'Content-Type': 'application/x-protobuf' },
        body: ProtobufTraceSerializer.serializeRequest(spans),
      });
      if (status >= 300) throw new Error(`the collector answered ${status}`);
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) this.sender.log.error({ reason: messageOf(error) }, 'dropping spans');
      this.#failing = true;
    }
  }
}
