import type { Span } from '@opentelemetry/api';
import { genAiAttributes } from '../../plugin-kit/ai/index.ts';
import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { type Compiler, ConfigError, definePlugin, type Exchange, readWithSchema, Slot } from '../../sdk/index.ts';
import { type Config, type Metadata, metadataSchema, schema, tracesUrl } from './schema.ts';
import type { RouteTracer } from './tracer.ts';

let sdk: typeof import('./tracer.ts') | undefined;
let defaultMetadata: Metadata | undefined;

async function loadSdk(): Promise<void> {
  sdk = await import('./tracer.ts');
}

export const opentelemetry = definePlugin({
  name: 'opentelemetry',
  priority: 12009,
  description: 'Traces requests, passes W3C trace context on, and exports spans over OTLP/HTTP.',
  schema,
  metadataSchema,
  secretFields: ['collector.request_headers.*'],
  check: (config, context) => void compileAttributes(config, context),
  checkMetadata(metadata) {
    if (!URL.canParse(tracesUrl(metadata))) throw new ConfigError('must be host:port or a URL', 'collector.address');
  },
  create(config, context) {
    const spanSlot = new Slot<Span>();
    const addAttributes = compileAttributes(config, context);
    let tracer: RouteTracer | undefined;
    // A failure to load shows on the first request, which loads again.
    if (sdk === undefined) loadSdk().catch(() => {});

    function start(exchange: Exchange): void {
      const metadata = context.metadata() ?? (defaultMetadata ??= readWithSchema<Metadata>(metadataSchema, {}));
      if (tracer?.metadata !== metadata) tracer = new sdk!.RouteTracer(config.sampler, metadata, context);
      const span = tracer.start(exchange);
      if (span.isRecording()) exchange.set(spanSlot, span);
    }

    return {
      rewrite: (exchange) => (sdk === undefined ? loadSdk().then(() => start(exchange)) : start(exchange)),
      log(exchange) {
        const span = exchange.get(spanSlot);
        if (span === undefined) return;
        span.setAttributes(genAiAttributes(exchange));
        addAttributes(span, exchange);
        tracer!.end(span, exchange);
      },
    };
  },
});

function compileAttributes(config: Config, compiler: Compiler): (span: Span, exchange: Exchange) => void {
  const variables = compileEach('additional_attributes', config.additional_attributes ?? [], (name) => ({
    name,
    read: compiler.variable(name),
  }));
  const patterns = (config.additional_header_prefix_attributes ?? []).map((pattern) => pattern.toLowerCase());
  const isWanted = (name: string): boolean =>
    patterns.some((pattern) => (pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern));
  return (span, exchange) => {
    for (const { name, read } of variables) {
      const value = read(exchange);
      if (value !== undefined) span.setAttribute(name, String(value));
    }
    if (patterns.length === 0) return;
    for (const [name, value] of Object.entries(exchange.headers.toObject())) {
      if (isWanted(name)) span.setAttribute(name, [value].flat().join(', '));
    }
  };
}
