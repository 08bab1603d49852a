/** An answer of Bedrock's Converse as an Anthropic message. */
import type { Json, JsonObject } from '../../../../sdk/index.ts';
import { objectOf, objectsOf, stringOf, valueAt } from '../../json.ts';
import { bedrockConverse } from '../../protocols/bedrock-converse.ts';
import { blockOfPart } from '../converse.ts';
import { emptyMessage } from '../messages.ts';
import type { ToolNames } from '../tools.ts';

const SHARED_REASONS = new Set(['tool_use', 'max_tokens', 'stop_sequence', 'model_context_window_exceeded']);

export function stopReasonOf(reason: Json | undefined): string {
  if (reason === 'guardrail_intervened' || reason === 'content_filtered') return 'refusal';
  return SHARED_REASONS.has(stringOf(reason)) ? stringOf(reason) : 'end_turn';
}

/** The block of a part, with a tool under the client's name for it. */
export function answerBlockOf(part: JsonObject, names: ToolNames): JsonObject {
  const block = blockOfPart(part);
  return block.type === 'tool_use' ? { ...block, name: names.get(stringOf(block.name)) ?? block.name } : block;
}

export function messageOfConverseAnswer(answer: JsonObject, model: string, names: ToolNames): JsonObject {
  return {
    ...emptyMessage(undefined, model, bedrockConverse.countTokens(objectOf(answer.usage))),
    content: objectsOf(valueAt(answer, ['output', 'message', 'content'])).map((part) => answerBlockOf(part, names)),
    stop_reason: stopReasonOf(answer.stopReason),
  };
}
