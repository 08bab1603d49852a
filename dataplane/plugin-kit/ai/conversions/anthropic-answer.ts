/** An OpenAI chat completion, or its parts, as an Anthropic message. */
import { randomUUID } from 'node:crypto';
import { type Json, type JsonObject, parseBoundedJson } from '../../../sdk/index.ts';
import { parseExactJson } from '../exact-json.ts';
import { objectOf, objectsOf, stringOf } from '../json.ts';
import { openaiChat, reasoningOf } from '../protocols/openai-chat.ts';
import { textOf } from '../protocols/protocol.ts';

/** The client's names for its tools, by the names that the provider was given. */
export type ToolNames = ReadonlyMap<string, string>;

const ERROR_TYPES: Record<number, string> = {
  400: 'invalid_request_error',
  401: 'authentication_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  503: 'overloaded_error',
};

export function errorOf(answer: JsonObject | string, status: number): JsonObject {
  const detail = typeof answer === 'string' ? answer.trim() : (answer.error ?? answer);
  const { type, message } = objectOf(detail);
  return {
    type: 'error',
    error: {
      type: ERROR_TYPES[status] ?? (stringOf(type) || 'api_error'),
      message: stringOf(message) || stringOf(detail) || `the provider answered ${status} without a message`,
    },
  };
}

export function stopReasonOf(finishReason: Json | undefined, callsTool: boolean): string {
  if (finishReason === 'length') return 'max_tokens';
  if (finishReason === 'content_filter') return 'refusal';
  // Some providers say "stop" after a tool call.
  return callsTool || finishReason === 'tool_calls' ? 'tool_use' : 'end_turn';
}

/** OpenAI counts cached tokens within the prompt, and Anthropic beside it. */
export function usageOf(usage: Json | undefined): JsonObject {
  const { prompt, completion, cacheRead = 0, cacheCreation = 0 } = openaiChat.countTokens(objectOf(usage));
  return {
    input_tokens: Math.max(prompt - cacheRead, 0),
    output_tokens: completion,
    ...(cacheRead > 0 && { cache_read_input_tokens: cacheRead }),
    ...(cacheCreation > 0 && { cache_creation_input_tokens: cacheCreation }),
  };
}

export function toolUseOf(call: JsonObject, names: ToolNames): JsonObject {
  const name = stringOf(objectOf(call.function).name);
  return {
    type: 'tool_use',
    id: stringOf(call.id) || `toolu_${randomUUID()}`,
    name: names.get(name) ?? name,
    input: {},
  };
}

export function emptyMessageOf({ id, model, usage }: JsonObject): JsonObject {
  return {
    id: stringOf(id) || `msg_${randomUUID()}`,
    type: 'message',
    role: 'assistant',
    model: stringOf(model),
    content: [],
    stop_reason: null,
    stop_sequence: null,
    usage: usageOf(usage),
  };
}

export function messageOfCompletion(completion: JsonObject, names: ToolNames): JsonObject {
  const [choice = {}] = objectsOf(completion.choices);
  const message = objectOf(choice.message);
  const thinking = reasoningOf(message);
  const text = textOf(message.content ?? message.refusal, '');
  const calls = objectsOf(message.tool_calls).map((call) => ({
    ...toolUseOf(call, names),
    input: objectOf(
      parseBoundedJson(stringOf(objectOf(call.function).arguments), { parse: parseExactJson, copies: 4 }),
    ),
  }));
  return {
    ...emptyMessageOf(completion),
    content: [
      ...(thinking === '' ? [] : [{ type: 'thinking', thinking, signature: '' }]),
      ...(text === '' && calls.length > 0 ? [] : [{ type: 'text', text }]),
      ...calls,
    ],
    stop_reason: stopReasonOf(choice.finish_reason, calls.length > 0),
  };
}
