import { pipeline, type Readable } from 'node:stream';
import {
  type Exchange,
  HeaderList,
  type HttpClient,
  type HttpResponse,
  jsonReply,
  messageOf,
  type PluginContext,
  type Reply,
} from '../../sdk/index.ts';
import { throttledWarning } from '../handlers/throttled-warning.ts';
import { decoderOf } from '../messages/changed-body.ts';
import { AwsEventStream, type Framing, OpaqueBytes, ServerSentEvents } from './answers/framing.ts';
import { CallLimits } from './answers/limits.ts';
import { relayStream } from './answers/streamed.ts';
import { DEFAULT_MAX_WHOLE_BYTES, readWhole } from './answers/whole.ts';
import { CallRecord } from './call-record.ts';
import { errorOf } from './conversions/anthropic-answer.ts';
import type { Instance, PreparedCall } from './instance.ts';
import { anthropicMessages } from './protocols/anthropic-messages.ts';
import { passthrough } from './protocols/passthrough.ts';
import { type AiRequest, BadAiRequest } from './request.ts';
import type { CallConfig } from './schema.ts';

/** A provider's other headers tell of the gateway's account, which is none of a client's business. */
const RETURNED_HEADERS = [
  'Content-Type',
  'Cache-Control',
  'Retry-After',
  'Retry-After-Ms',
  'Request-Id',
  'X-Request-Id',
  'X-Should-Retry',
  'X-Amzn-RequestId',
  'X-Amzn-ErrorType',
];
const TIMEOUTS = /^UND_ERR_(?:CONNECT|HEADERS|BODY)_TIMEOUT$/;

/** An error of the gateway's own, in a form whose message the client's library shows. */
export function failureReply({ protocol }: AiRequest, status: number, message: string): Reply {
  const body = protocol === anthropicMessages ? errorOf(message, status) : { error: { message } };
  return jsonReply(status, { ...body, error_msg: message });
}

/** Calls providers for one plugin. */
export class Caller {
  readonly #config: CallConfig;
  readonly #log: PluginContext['log'];
  readonly #http: HttpClient;
  readonly #warn: (reason: string) => void;

  constructor(config: CallConfig, context: PluginContext) {
    this.#config = config;
    this.#log = context.log;
    this.#http = context.http(config);
    this.#warn = throttledWarning(context, 'a call to an AI provider failed');
  }

  /** A call that fails gives a reply too. The reply's body is a stream only if its status is a success. */
  async call(exchange: Exchange, request: AiRequest, instance: Instance): Promise<Reply> {
    let call: PreparedCall;
    try {
      call = instance.prepare(exchange, request);
    } catch (error) {
      if (error instanceof BadAiRequest) return failureReply(request, 400, error.message);
      throw error;
    }
    // The text, which may have two bytes for each character, and the bytes that are made of it.
    const encodedBytes = Buffer.byteLength(call.body);
    const sentBytes = encodedBytes + call.body.length * (encodedBytes === call.body.length ? 1 : 2);
    exchange.memory.reserve(sentBytes);
    const record = new CallRecord(exchange, request, instance.name, call, this.#config.logging);
    const limits = new CallLimits(exchange, this.#config, record, this.#log);
    try {
      if (call.isStreamed) limits.startDeadline();
      if (instance.authorize) await limits.within(instance.authorize(call, this.#http));
      const { url, method, headers, body } = call;
      const response = await this.#http.stream(url, { method, headers, body, signal: limits.signal });
      record.progress(response.status);
      return await this.#replyFrom(response, call, record, limits);
    } catch (error) {
      limits.close();
      const { exceeded } = limits;
      const isTimeout = TIMEOUTS.test(String((error as NodeJS.ErrnoException).code));
      const status = exceeded?.status ?? (isTimeout ? 504 : 502);
      record.progress(status);
      if (exceeded === undefined && !exchange.signal.aborted) this.#warn(`${instance.name}: ${messageOf(error)}`);
      const failure = isTimeout
        ? 'the provider timed out'
        : "the provider gave no usable answer; the gateway's log says why";
      return failureReply(request, status, exceeded?.message ?? failure);
    } finally {
      exchange.memory.release(sentBytes);
    }
  }

  async #replyFrom(
    response: HttpResponse<Readable>,
    call: PreparedCall,
    record: CallRecord,
    limits: CallLimits,
  ): Promise<Reply> {
    const { status } = response;
    const config = this.#config;
    const framing = framingOf(response, call);
    const cap = config.max_response_bytes ?? (framing === undefined ? DEFAULT_MAX_WHOLE_BYTES : Infinity);
    if (Number(response.headers.get('content-length')) > cap) throw limits.exceed('max_response_bytes');

    const headers = HeaderList.from(
      Object.fromEntries(RETURNED_HEADERS.map((name) => [name, response.headers.get(name)])),
    );
    // A provider may compress unasked. The limits count what comes out, and a failure shows in reading it.
    const decoder = decoderOf(response);
    const body = decoder === undefined ? response.body : pipeline(response.body, decoder, () => {});
    const answer = { status, body, conversion: call.conversion, config, record, limits };
    if (framing !== undefined) {
      limits.startDeadline();
      return { status, headers, body: await relayStream(answer, framing) };
    }
    const whole = await readWhole(answer);
    limits.close();
    record.progress();
    if (call.conversion !== undefined) headers.set('Content-Type', 'application/json');
    return { status, headers, body: whole };
  }
}

/** Undefined for an answer that is read whole. */
function framingOf({ status, headers }: HttpResponse<Readable>, { protocol }: PreparedCall): Framing | undefined {
  if (status !== 200) return undefined;
  const type = headers.get('content-type')?.split(';')[0]!.trim().toLowerCase();
  if (type === 'text/event-stream') return new ServerSentEvents();
  if (type === 'application/vnd.amazon.eventstream') return new AwsEventStream();
  const isOtherStream = protocol === passthrough && type !== 'application/json' && !headers.has('content-length');
  return isOtherStream ? new OpaqueBytes() : undefined;
}
