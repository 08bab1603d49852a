/** An Anthropic message, or its parts, as an answer of Bedrock's Converse. */
import type { Json, JsonObject } from '../../../../sdk/index.ts';
import { objectOf, objectsOf, stringOf, withoutAbsent } from '../../json.ts';
import { anthropicMessages } from '../../protocols/anthropic-messages.ts';
import { bedrockConverse } from '../../protocols/bedrock-converse.ts';

export function stopReasonOf(reason: Json | undefined): string {
  if (reason === 'refusal') return 'content_filtered';
  return reason === 'pause_turn' ? 'end_turn' : stringOf(reason) || 'end_turn';
}

export function metadataOf(usage: JsonObject, startedAt: number): JsonObject {
  return {
    usage: bedrockConverse.usageOf(anthropicMessages.countTokens(usage)),
    metrics: { latencyMs: Date.now() - startedAt },
  };
}

function partsOf({ type, text, thinking, signature, data, id, name, input }: JsonObject): JsonObject[] {
  if (type === 'text') return [{ text }];
  if (type === 'tool_use') return [{ toolUse: { toolUseId: id, name, input } }];
  if (type === 'redacted_thinking') return [{ reasoningContent: { redactedContent: data } }];
  if (type !== 'thinking') return [];
  return [{ reasoningContent: { reasoningText: withoutAbsent({ text: thinking, signature: signature || null }) } }];
}

export function converseAnswerOfMessage(message: JsonObject, startedAt: number): JsonObject {
  return {
    output: { message: { role: 'assistant', content: objectsOf(message.content).flatMap(partsOf) } },
    stopReason: stopReasonOf(message.stop_reason),
    ...metadataOf(objectOf(message.usage), startedAt),
  };
}
