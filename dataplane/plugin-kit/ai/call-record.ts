import {
  type Attempt,
  type Exchange,
  type Json,
  type JsonObject,
  portOf,
  type VariableValue,
} from '../../sdk/index.ts';
import { LOG_FIELDS } from '../logging/default-entry.ts';
import { llmCallStarted } from './active-calls.ts';
import type { ErrorDetail } from './errors.ts';
import type { ModelInstance, PreparedCall } from './instance.ts';
import { listOf, objectOf, stringOf } from './json.ts';
import type { Protocol, Reading, Tokens } from './protocols/protocol.ts';
import type { AiRequest } from './request.ts';
import type { CallConfig } from './schema.ts';
import { UsageMeter } from './usage-meter.ts';

const MAX_LOGGED_TEXT = 256 * 1024;
const MAX_NAME_LENGTH = 256;

const TOKEN_VARIABLES = Object.entries({
  llm_prompt_tokens: 'prompt',
  llm_completion_tokens: 'completion',
  llm_total_tokens: 'total',
  llm_cache_read_input_tokens: 'cacheRead',
  llm_cache_creation_input_tokens: 'cacheCreation',
  llm_reasoning_tokens: 'reasoning',
} as const);
const SUMMARY_VARIABLES = [
  ['request_model', 'request_llm_model'],
  ['duration', 'llm_time_to_first_token'],
  ['upstream_response_time', 'apisix_upstream_response_time'],
  ...['llm_model', 'llm_stream', 'llm_tool_count', 'llm_has_tool_calls', 'llm_end_user_id', 'llm_usage_estimated']
    .concat(TOKEN_VARIABLES.map(([name]) => name))
    .map((name) => [name.slice('llm_'.length), name] as const),
] as const;

const nameOf = (value: Json | undefined): string | undefined => stringOf(value).slice(0, MAX_NAME_LENGTH) || undefined;

/** What one call to a model cost. */
export interface TokenSpend {
  /** The name of the instance that was called. */
  instance: string;
  tokens: Tokens;
  /** The provider's `usage`, with the same counts under OpenAI's and Anthropic's names beside its own. */
  usage: JsonObject;
}

/** The cost of each of the request's calls so far. One that its provider refused costs nothing, and is left out. */
export function tokenSpendOf(exchange: Exchange): TokenSpend[] {
  return exchange.attempts.flatMap((attempt) => (attempt instanceof CallRecord ? (attempt.spent() ?? []) : []));
}

/**
 * What is known of one call to a provider. It keeps the request's variables current as the answer comes, since the
 * client may leave, and the loggers run, at any point.
 */
export class CallRecord implements Attempt {
  readonly instance: string;
  readonly provider: string;
  readonly model: string;
  readonly address: string;
  readonly request: AiRequest;
  /** In the provider's words. */
  readonly outcome: { id?: string; model?: string; finishReason?: string; errorType?: string } = {};
  status = 0;
  duration = 0;
  hasOutput = false;
  readonly #variables: Map<string, VariableValue>;
  readonly #protocol: Protocol;
  readonly #isStreamed: boolean;
  readonly #keepsText: boolean;
  readonly #startedAt = performance.now();
  readonly #meter: UsageMeter;
  readonly #canCost: boolean;
  #isCharged = false;
  #text = '';

  constructor(
    exchange: Exchange,
    request: AiRequest,
    instance: ModelInstance,
    call: PreparedCall,
    logging: CallConfig['logging'],
  ) {
    this.instance = instance.name;
    this.provider = instance.config.provider;
    this.model = call.model;
    this.address = `${call.url.hostname}:${portOf(call.url)}`;
    this.request = request;
    this.#variables = exchange.variables;
    this.#protocol = call.protocol;
    this.#isStreamed = call.isStreamed;
    this.#keepsText = logging?.payloads === true;
    this.#meter = new UsageMeter(call.protocol, request);
    this.#canCost = request.operation === 'infer' && request.rawBody?.length !== 0;
    exchange.attempts = [...exchange.attempts, this];
    this.#describeRequest();
    llmCallStarted(exchange);
    if (logging !== undefined) this.#offerToLoggers(exchange, logging);
  }

  get elapsedMs(): number {
    return Math.round(performance.now() - this.#startedAt);
  }

  /** Notes the time, and the status if one is given. */
  progress(status = this.status): void {
    this.status = status;
    this.duration = this.elapsedMs;
    this.#variables.set('apisix_upstream_response_time', this.duration);
  }

  /** From here on the provider may bill the call, even if nobody waits for its answer. */
  markSent(): void {
    this.#isCharged = this.#canCost;
    this.#publishTokens();
  }

  /** The provider refused the call or never got it, so it costs nothing unless there was output. */
  fail({ type }: Partial<ErrorDetail> = {}): void {
    this.outcome.errorType = nameOf(type);
    this.#isCharged &&= this.hasOutput;
    this.#publishTokens();
  }

  readAnswer(answer: JsonObject): void {
    this.#add(answer, { ...this.#protocol.readAnswer(answer), isFinal: true });
    this.#variables.set('llm_time_to_first_token', this.elapsedMs);
  }

  readEvent(event: JsonObject): void {
    this.#add(objectOf(event.message ?? event.response ?? event), this.#protocol.readEvent(event));
  }

  spent(): TokenSpend | undefined {
    if (!this.#isCharged) return undefined;
    return { instance: this.instance, tokens: this.#meter.tokens, usage: this.#meter.usage };
  }

  #add({ id, model }: JsonObject, reading: Reading): void {
    const { text = '', otherOutput = '', callsTool, finishReason } = reading;
    const variables = this.#variables;
    this.outcome.id ??= nameOf(id);
    this.outcome.model ??= nameOf(model);
    this.outcome.finishReason ??= nameOf(finishReason);
    if (!this.hasOutput && (text !== '' || otherOutput !== '' || callsTool)) {
      this.hasOutput = true;
      variables.set('llm_time_to_first_token', this.elapsedMs);
    }
    if (callsTool) variables.set('llm_has_tool_calls', true);
    if (this.#keepsText && text !== '' && this.#text.length < MAX_LOGGED_TEXT) {
      this.#text += text.slice(0, MAX_LOGGED_TEXT - this.#text.length);
      variables.set('llm_response_text', this.#text);
    }
    this.#meter.add(reading);
    this.#publishTokens();
  }

  #publishTokens(): void {
    const tokens = this.#isCharged ? this.#meter.tokens : undefined;
    for (const [name, kind] of TOKEN_VARIABLES) this.#variables.set(name, tokens && (tokens[kind] ?? 0));
    this.#variables.set('llm_usage_estimated', tokens && this.#meter.isEstimated);
  }

  #describeRequest(): void {
    const { body, model: asked } = this.request;
    const variables = this.#variables;
    for (const [, name] of SUMMARY_VARIABLES) variables.delete(name);
    variables.delete('llm_response_text');
    variables
      .set('request_type', this.#isStreamed ? 'ai_stream' : 'ai_chat')
      .set('request_llm_model', asked || undefined)
      .set('llm_model', this.model || undefined)
      .set('llm_stream', this.#isStreamed)
      .set('llm_tool_count', listOf(body.tools ?? objectOf(body.toolConfig).tools).length)
      .set('llm_has_tool_calls', false)
      .set(
        'llm_end_user_id',
        stringOf(body.safety_identifier ?? body.user ?? objectOf(body.metadata).user_id) || undefined,
      )
      // The node label of the metrics.
      .set('balancer_ip', this.instance);
    this.progress();
  }

  /** `toJSON` puts off the reading until a logger writes its entry. */
  #offerToLoggers(exchange: Exchange, { summaries, payloads }: NonNullable<CallConfig['logging']>): void {
    const { body } = this.request;
    const summary = (): object =>
      Object.fromEntries(SUMMARY_VARIABLES.map(([key, name]) => [key, this.#variables.get(name)]));
    const messages: Json | undefined = body.messages ?? body.input ?? body.prompt;
    const response = { toJSON: () => ({ content: this.#text }) };
    exchange.set(LOG_FIELDS, {
      ...exchange.get(LOG_FIELDS),
      ...(summaries && { llm_summary: { toJSON: summary } }),
      ...(payloads && {
        llm_request: { messages, stream: this.#isStreamed },
        llm_response: response,
        llm_response_text: response,
      }),
    });
  }
}
