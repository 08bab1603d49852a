import { pipeline, type Readable } from 'node:stream';
import {
  type Exchange,
  HeaderList,
  type HttpResponse,
  messageOf,
  type PluginContext,
  type Reply,
} from '../../sdk/index.ts';
import { throttledWarning } from '../handlers/throttled-warning.ts';
import { decoderOf } from '../messages/changed-body.ts';
import { type Answer, ProviderError } from './answers/answer.ts';
import { AWS_EVENT_STREAM } from './answers/aws-events.ts';
import { AwsEventStream, type Framing, OpaqueBytes, ServerSentEvents } from './answers/framing.ts';
import { CallLimits } from './answers/limits.ts';
import { type Delivery, relayStream } from './answers/streamed.ts';
import { DEFAULT_MAX_WHOLE_BYTES, readWhole } from './answers/whole.ts';
import { CallRecord } from './call-record.ts';
import { aiErrorReply, clientKindOf, errorReplyOf } from './errors.ts';
import type { ModelInstance, PreparedCall } from './instance.ts';
import type { TokenClients } from './providers/provider.ts';
import { type AiRequest, BadAiRequest } from './request.ts';
import type { CallConfig } from './schema.ts';

/** A provider's other headers tell of the gateway's account, which is none of a client's business. */
const RETURNED_HEADERS = [
  'Content-Type',
  'Content-Disposition',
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

export interface CallResult {
  /** Its body is a stream only if its status is a success. */
  reply: Reply;
  /** False if the request has no form at this instance's provider, so that another may still take it. */
  wasSent: boolean;
}

/** Calls providers for one plugin. */
export class ProviderClient {
  readonly #config: CallConfig;
  readonly #log: PluginContext['log'];
  readonly #clients = new Map<ModelInstance, TokenClients>();
  readonly #warn: (reason: string) => void;

  constructor(config: CallConfig, context: PluginContext, instances: ModelInstance[]) {
    this.#config = config;
    this.#log = context.log;
    this.#warn = throttledWarning(context, 'a call to an AI provider failed');
    const { timeout } = config;
    const shared = context.http(config);
    const local = context.http({ timeout });
    for (const instance of instances) {
      const { proxyUrl } = instance;
      const calls = proxyUrl === undefined ? shared : context.http({ ...config, proxyUrl });
      const verified = proxyUrl === undefined ? local : context.http({ timeout, proxyUrl });
      this.#clients.set(instance, { calls, verified, local });
    }
  }

  async call(exchange: Exchange, request: AiRequest, instance: ModelInstance, delivery: Delivery): Promise<CallResult> {
    let call: PreparedCall;
    try {
      call = instance.prepare(exchange, request, this.#config.forward_headers);
    } catch (error) {
      if (error instanceof BadAiRequest) return { reply: aiErrorReply(exchange, 400, error.message), wasSent: false };
      throw error;
    }
    const sentBytes = bytesHeldFor(call);
    exchange.memory.reserve(sentBytes);
    const record = new CallRecord(exchange, request, instance, call, this.#config.logging);
    const limits = new CallLimits(exchange, this.#config, record, this.#log);
    const clients = this.#clients.get(instance)!;
    try {
      if (call.isStreamed) limits.startDeadline();
      if (instance.authorize) await limits.within(instance.authorize(call, clients));
      const { url, method, headers, body } = call;
      record.markSent();
      const response = await clients.calls.stream(url, { method, headers, body, signal: limits.signal });
      record.progress(response.status);
      if (response.status >= 300) record.fail();
      const answer = this.#answerOf(response, call, record, limits);
      return { reply: await replyFrom(exchange, response, call, answer, delivery), wasSent: true };
    } catch (error) {
      limits.close();
      return { reply: this.#failureReply(exchange, error, record, limits), wasSent: true };
    } finally {
      exchange.memory.release(sentBytes);
    }
  }

  #answerOf(response: HttpResponse<Readable>, call: PreparedCall, record: CallRecord, limits: CallLimits): Answer {
    // A provider may compress unasked. The limits count what comes out, and a failure shows in reading it.
    const decoder = decoderOf(response);
    const body = decoder === undefined ? response.body : pipeline(response.body, decoder, () => {});
    return { status: response.status, body, conversion: call.conversion, config: this.#config, record, limits };
  }

  #failureReply(exchange: Exchange, error: unknown, record: CallRecord, { exceeded }: CallLimits): Reply {
    if (error instanceof ProviderError) {
      record.fail(error.detail);
      record.progress(error.status);
      return errorReplyOf(clientKindOf(exchange), error.status, error.detail);
    }
    const code = String((error as NodeJS.ErrnoException).code);
    const isTimeout = TIMEOUTS.test(code);
    const isGivenUp = exceeded !== undefined || exchange.signal.aborted;
    // A model may be at work on a call that we gave up on, but not on one that never reached it.
    if (record.status === 0 && !isGivenUp && code !== 'UND_ERR_HEADERS_TIMEOUT') record.fail();
    const status = exceeded?.status ?? (isTimeout ? 504 : 502);
    record.progress(status);
    if (!isGivenUp) this.#warn(`${record.instance}: ${messageOf(error)}`);
    const failure = isTimeout
      ? 'the provider timed out'
      : "the provider gave no usable answer; the gateway's log says why";
    return aiErrorReply(exchange, status, exceeded?.message ?? failure);
  }
}

/** The text, which may have two bytes for each character, and the bytes that are made of it. An upload is held already. */
function bytesHeldFor({ body }: PreparedCall): number {
  if (typeof body !== 'string') return 0;
  const encodedBytes = Buffer.byteLength(body);
  return encodedBytes + body.length * (encodedBytes === body.length ? 1 : 2);
}

async function replyFrom(
  exchange: Exchange,
  response: HttpResponse<Readable>,
  call: PreparedCall,
  answer: Answer,
  delivery: Delivery,
): Promise<Reply> {
  const { status, config, limits, record } = answer;
  const framing = record.request.operation === 'infer' ? framingOf(response, call) : undefined;
  const cap = config.max_response_bytes ?? (framing === undefined ? DEFAULT_MAX_WHOLE_BYTES : Infinity);
  if (Number(response.headers.get('content-length')) > cap) throw limits.exceed('max_response_bytes');

  const headers = HeaderList.from(
    Object.fromEntries(RETURNED_HEADERS.map((name) => [name, response.headers.get(name)])),
  );
  if (framing !== undefined) {
    limits.startDeadline();
    if (call.conversion !== undefined) headers.set('Content-Type', delivery.keepAlive.writer.contentType);
    return { status, headers, body: await relayStream(answer, framing, delivery) };
  }
  const reply = await readWhole(answer, headers, clientKindOf(exchange));
  limits.close();
  record.progress();
  return reply;
}

/** Undefined for an answer that is read whole. */
function framingOf({ status, headers }: HttpResponse<Readable>, { protocol }: PreparedCall): Framing | undefined {
  if (status !== 200) return undefined;
  const type = headers.get('content-type')?.split(';')[0]!.trim().toLowerCase();
  if (type === 'text/event-stream') return new ServerSentEvents();
  if (type === AWS_EVENT_STREAM) return new AwsEventStream();
  const isOtherStream =
    protocol.name === 'passthrough' && type !== 'application/json' && !headers.has('content-length');
  return isOtherStream ? new OpaqueBytes() : undefined;
}
