/** An Anthropic message, or its parts, as an OpenAI chat completion. */
import type { Json, JsonObject } from '../../../../sdk/index.ts';
import { writeExactJson } from '../../exact-json.ts';
import { objectOf, objectsOf, stringOf } from '../../json.ts';
import { anthropicMessages, isThinking } from '../../protocols/anthropic-messages.ts';
import { openaiChat } from '../../protocols/openai-chat.ts';
import { textOf } from '../../protocols/protocol.ts';

const FINISH_REASONS = new Map([
  ['tool_use', 'tool_calls'],
  ['max_tokens', 'length'],
  ['model_context_window_exceeded', 'length'],
  ['refusal', 'content_filter'],
]);

export const finishReasonOf = (stopReason: Json | undefined): string =>
  FINISH_REASONS.get(stringOf(stopReason)) ?? 'stop';

export const chatUsageOf = (usage: JsonObject): JsonObject => openaiChat.usageOf(anthropicMessages.countTokens(usage));

export function headOf({ id, model }: JsonObject, object: string): JsonObject {
  return { id: stringOf(id), object, created: Math.floor(Date.now() / 1000), model: stringOf(model) };
}

export function toolCallOf({ id, name }: JsonObject, written: string): JsonObject {
  return { id: stringOf(id), type: 'function', function: { name: stringOf(name), arguments: written } };
}

export function completionOfMessage(answer: JsonObject): JsonObject {
  const blocks = objectsOf(answer.content);
  const thoughts = blocks.filter(isThinking);
  const reasoning = thoughts.map(({ thinking }) => stringOf(thinking)).join('');
  const calls = blocks
    .filter(({ type }) => type === 'tool_use')
    .map((block) => toolCallOf(block, writeExactJson(block.input ?? {})));
  const text = textOf(
    blocks.filter(({ type }) => type === 'text'),
    '',
  );
  const message = {
    role: 'assistant',
    content: text === '' && calls.length > 0 ? null : text,
    refusal: null,
    ...(reasoning !== '' && { reasoning_content: reasoning }),
    ...(thoughts.length > 0 && { thinking_blocks: thoughts }),
    ...(calls.length > 0 && { tool_calls: calls }),
  };
  return {
    ...headOf(answer, 'chat.completion'),
    choices: [{ index: 0, message, logprobs: null, finish_reason: finishReasonOf(answer.stop_reason) }],
    usage: chatUsageOf(objectOf(answer.usage)),
  };
}
