import { type Compiler, type Exchange, type Handlers, type PluginContext, Slot } from '../../sdk/index.ts';
import { compileCondition, type Condition } from '../handlers/rules.ts';
import { BodySample } from './body-sample.ts';
import { type DefaultEntry, defaultEntry, LOG_FIELDS } from './default-entry.ts';
import { type Bodies, type CompiledFormats, compileFormats } from './format.ts';
import { withMasks } from './masks.ts';
import type { EntrySettings, Formats } from './schema.ts';

export interface Output {
  /** `exchange` is as the log may show it. */
  add(entry: string, exchange: Exchange): void;
  /** Gives the default entry other fields. */
  reshape?: (entry: DefaultEntry) => Record<string, unknown>;
  /** Only these requests are logged. */
  matches?: Condition;
  /** Takes the place of the JSON entry. */
  render?: (exchange: Exchange, bodies: Bodies) => string;
}

/** A logger's `check`, as far as entries go. */
export function compileEntrySettings(
  settings: EntrySettings,
  compiler: Compiler,
): { formats: CompiledFormats; logsRequestBody: Condition; logsResponseBody: Condition } {
  return {
    formats: compileFormats(settings, compiler),
    logsRequestBody: compileCondition('include_req_body_expr', settings.include_req_body_expr, compiler),
    logsResponseBody: compileCondition('include_resp_body_expr', settings.include_resp_body_expr, compiler),
  };
}

/** The handlers of a logger: they make an entry of each request, and give it to `output`. */
export function entryHandlers(settings: EntrySettings, context: PluginContext<Formats>, output: Output): Handlers {
  const { formats: own, logsRequestBody, logsResponseBody } = compileEntrySettings(settings, context);
  const requestSample = new Slot<BodySample>();
  const responseSample = new Slot<BodySample>();
  let metadata: Formats | undefined;
  let formats = own;
  const { reshape = (entry: DefaultEntry): Record<string, unknown> => entry } = output;

  function currentFormats(): CompiledFormats {
    if (own.whole !== undefined || context.metadata() === metadata) return formats;
    metadata = context.metadata();
    const shared = compileFormats(metadata ?? {}, context);
    const readsRequestBody = own.readsRequestBody || shared.readsRequestBody;
    return (formats = { whole: shared.whole, extra: own.extra ?? shared.extra, readsRequestBody });
  }

  function sampleRequest(exchange: Exchange): void {
    if (exchange.bodyLength === 0 || !(settings.include_req_body || currentFormats().readsRequestBody)) return;
    if (exchange.get(requestSample) !== undefined) return;
    const sample = new BodySample(settings.max_req_body_bytes, exchange.memory);
    exchange.set(requestSample, sample);
    exchange.watchBody(sample.add);
  }

  function sampleResponse(exchange: Exchange): void {
    if (!logsResponseBody(exchange)) return;
    const sample = new BodySample(settings.max_resp_body_bytes, exchange.memory);
    exchange.set(responseSample, sample);
    exchange.watchResponseBody(sample.add);
  }

  function toJson(exchange: Exchange, bodies: Bodies): string {
    const { whole, extra } = currentFormats();
    const route = exchange.route?.config;
    const entry: Record<string, unknown> = whole
      ? { ...whole(exchange, bodies), route_id: route?.id, service_id: route?.service_id }
      : reshape(defaultEntry(exchange, settings.include_req_body ? bodies : { ...bodies, request: undefined }));
    if (!whole && extra) for (const [key, value] of Object.entries(extra(exchange, bodies))) entry[key] ??= value;
    return JSON.stringify(Object.assign(entry, exchange.get(LOG_FIELDS)));
  }

  return {
    rewrite: sampleRequest,
    ...(settings.include_resp_body && { headerFilter: sampleResponse }),
    log(exchange) {
      if (output.matches?.(exchange) === false) return;
      // A plugin that ran earlier may have read the body, and refused the request.
      if (exchange.body !== undefined) sampleRequest(exchange);
      const masked = withMasks(exchange, logsRequestBody(exchange) ? exchange.get(requestSample)?.text() : undefined);
      const bodies = {
        request: masked.body,
        response: exchange.get(responseSample)?.text(exchange.response!.headers.get('content-encoding')),
      };
      output.add((output.render ?? toJson)(masked.exchange, bodies), masked.exchange);
    },
  };
}
