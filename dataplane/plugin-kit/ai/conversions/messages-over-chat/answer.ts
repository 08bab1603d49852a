/** An OpenAI chat completion, or its parts, as an Anthropic message. */
import { randomUUID } from 'node:crypto';
import type { Json, JsonObject } from '../../../../sdk/index.ts';
import { listOf, objectOf, objectsOf, stringOf } from '../../json.ts';
import { openaiChat, reasoningOf, thoughtSignatureOf } from '../../protocols/openai-chat.ts';
import { textOf, type Tokens } from '../../protocols/protocol.ts';
import { idWithSignature, signatureWithDetails } from '../carried-state.ts';
import { emptyMessage } from '../messages.ts';
import { parseArguments, type ToolNames } from '../tools.ts';

export interface ToolCall {
  id: string;
  name: string;
  signature: string;
}

export function stopReasonOf(finishReason: Json | undefined, callsTool: boolean): string {
  if (finishReason === 'length') return 'max_tokens';
  if (finishReason === 'content_filter') return 'refusal';
  // Some providers say "stop" after a tool call.
  return callsTool || finishReason === 'tool_calls' ? 'tool_use' : 'end_turn';
}

/** As in APISIX, a client's `input_tokens` is the prompt less what was read from the cache, whatever was written to it. */
export function tokensOfChat(usage: Json | undefined): Tokens {
  const tokens = openaiChat.countTokens(objectOf(usage));
  return { ...tokens, prompt: tokens.prompt + (tokens.cacheCreation ?? 0) };
}

export function readToolCall(call: JsonObject): ToolCall {
  return { id: stringOf(call.id), name: stringOf(objectOf(call.function).name), signature: thoughtSignatureOf(call) };
}

export function toolUseOf({ id, name, signature }: ToolCall, names: ToolNames): JsonObject {
  return {
    type: 'tool_use',
    id: idWithSignature(id || `toolu_${randomUUID().replaceAll('-', '')}`, signature),
    name: names.get(name) ?? name,
    input: {},
  };
}

export function messageOfCompletion(completion: JsonObject, names: ToolNames): JsonObject {
  const [choice = {}] = objectsOf(completion.choices);
  const message = objectOf(choice.message);
  const thinking = reasoningOf(message);
  const signature = signatureWithDetails(listOf(message.reasoning_details));
  const text = textOf(message.content ?? message.refusal, '');
  const calls = objectsOf(message.tool_calls).map((call) => ({
    ...toolUseOf(readToolCall(call), names),
    input: parseArguments(objectOf(call.function).arguments),
  }));
  return {
    ...emptyMessage(completion.id, completion.model, tokensOfChat(completion.usage)),
    content: [
      ...(thinking + signature === '' ? [] : [{ type: 'thinking', thinking, signature }]),
      ...(text === '' && calls.length > 0 ? [] : [{ type: 'text', text }]),
      ...calls,
    ],
    stop_reason: stopReasonOf(choice.finish_reason, calls.length > 0),
  };
}
