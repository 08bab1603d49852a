import { performance } from 'node:perf_hooks';
import {
  type Attempt,
  type Exchange,
  isJsonObject,
  type Json,
  type JsonObject,
  portOf,
  type VariableValue,
} from '../../sdk/index.ts';
import { LOG_FIELDS } from '../logging/default-entry.ts';
import { llmCallStarted } from './active-calls.ts';
import type { PreparedCall } from './instance.ts';
import { listOf, objectOf, stringOf } from './json.ts';
import type { Reading, Tokens } from './protocols/protocol.ts';
import type { AiRequest } from './request.ts';
import type { CallConfig } from './schema.ts';

const MAX_LOGGED_TEXT = 256 * 1024;
const MAX_USAGE_FIELDS = 64;
const CHARACTERS_PER_TOKEN = 4;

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
  ...['llm_model', 'llm_stream', 'llm_tool_count', 'llm_has_tool_calls', 'llm_end_user_id']
    .concat(TOKEN_VARIABLES.map(([name]) => name))
    .map((name) => [name.slice('llm_'.length), name] as const),
] as const;

/**
 * What is known of one call to a provider. It keeps the request's variables current as the answer comes, since the
 * client may leave, and the loggers run, at any point.
 */
export class CallRecord implements Attempt {
  readonly instance: string;
  readonly address: string;
  status = 0;
  duration = 0;
  readonly #variables: Map<string, VariableValue>;
  readonly #request: AiRequest;
  readonly #call: PreparedCall;
  readonly #keepsText: boolean;
  readonly #startedAt = performance.now();
  #usage: JsonObject = {};
  #text = '';
  #outputLength = 0;
  #hasOutput = false;
  #isFinal = false;

  constructor(
    exchange: Exchange,
    request: AiRequest,
    instance: string,
    call: PreparedCall,
    logging: CallConfig['logging'],
  ) {
    this.instance = instance;
    this.address = `${call.url.hostname}:${portOf(call.url)}`;
    this.#variables = exchange.variables;
    this.#request = request;
    this.#call = call;
    this.#keepsText = logging?.payloads === true;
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

  readAnswer(answer: JsonObject): void {
    this.#add({ ...this.#call.protocol.readAnswer(answer), isFinal: true });
    this.#variables.set('llm_time_to_first_token', this.elapsedMs);
  }

  readEvent(event: JsonObject): void {
    this.#add(this.#call.protocol.readEvent(event));
  }

  /** What the call cost. A stream without its final usage is estimated, or leaving just before the end would be free. */
  spent(): { tokens: Tokens; usage: JsonObject } {
    const told = this.#call.protocol.countTokens(this.#usage);
    if (this.#isFinal || !this.#hasOutput) return { tokens: told, usage: this.#usage };
    const { protocol, body } = this.#request;
    const promptLength = protocol.messages(body).reduce((sum, { content }) => sum + content.length, 0);
    const prompt = told.prompt || Math.ceil(promptLength / CHARACTERS_PER_TOKEN);
    const completion = Math.max(told.completion, Math.ceil(this.#outputLength / CHARACTERS_PER_TOKEN));
    const tokens = { ...told, prompt, completion, total: prompt + completion };
    return { tokens, usage: { ...this.#usage, ...this.#call.protocol.usageOf(tokens) } };
  }

  #add({ usage, text = '', otherOutput = '', callsTool, isFinal }: Reading): void {
    const variables = this.#variables;
    if (!this.#hasOutput && (text !== '' || otherOutput !== '' || callsTool)) {
      this.#hasOutput = true;
      variables.set('llm_time_to_first_token', this.elapsedMs);
    }
    this.#outputLength += text.length + otherOutput.length;
    this.#isFinal ||= isFinal === true;
    if (callsTool) variables.set('llm_has_tool_calls', true);
    if (this.#keepsText && text !== '' && this.#text.length < MAX_LOGGED_TEXT) {
      this.#text += text.slice(0, MAX_LOGGED_TEXT - this.#text.length);
      variables.set('llm_response_text', this.#text);
    }
    if (!isJsonObject(usage)) return;
    const fields = [...Object.entries(this.#usage), ...Object.entries(usage).filter(([, value]) => value !== null)];
    this.#usage = Object.fromEntries(fields.slice(-MAX_USAGE_FIELDS));
    const tokens = this.#call.protocol.countTokens(this.#usage);
    for (const [name, kind] of TOKEN_VARIABLES) variables.set(name, tokens[kind] ?? 0);
  }

  #describeRequest(): void {
    const { body } = this.#request;
    const { model, isStreamed } = this.#call;
    const variables = this.#variables;
    for (const [, name] of SUMMARY_VARIABLES) variables.delete(name);
    variables.delete('llm_response_text');
    variables
      .set('request_type', isStreamed ? 'ai_stream' : 'ai_chat')
      .set('request_llm_model', stringOf(body.model) || undefined)
      .set('llm_model', model || undefined)
      .set('llm_stream', isStreamed)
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
    const { body } = this.#request;
    const summary = (): object =>
      Object.fromEntries(SUMMARY_VARIABLES.map(([key, name]) => [key, this.#variables.get(name)]));
    const messages: Json | undefined = body.messages ?? body.input;
    exchange.set(LOG_FIELDS, {
      ...exchange.get(LOG_FIELDS),
      ...(summaries && { llm_summary: { toJSON: summary } }),
      ...(payloads && {
        llm_request: { messages, stream: this.#call.isStreamed },
        llm_response: { toJSON: () => ({ content: this.#text }) },
      }),
    });
  }
}
