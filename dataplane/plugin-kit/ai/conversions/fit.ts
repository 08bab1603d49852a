/**
 * The last step for every request, converted or not. Earlier turns may have come from another provider, after a
 * fallback or a change of model, and this one would refuse them as they are.
 */
import { isJsonObject, type Json, type JsonObject } from '../../../sdk/index.ts';
import { countOf, listOf, objectOf, objectsOf, stringOf, without } from '../json.ts';
import { isThinking } from '../protocols/anthropic-messages.ts';
import { mayBeClaude } from '../protocols/bedrock-converse.ts';
import { thoughtSignatureOf } from '../protocols/openai-chat.ts';
import type { ProtocolName } from '../protocols/protocol.ts';
import type { ChatDialect } from '../providers/provider.ts';
import { isModelSignature, splitCallId } from './carried-state.ts';
import type { Target } from './conversion.ts';
import { continuesWithoutThinking } from './messages.ts';
import { plainName } from './tools.ts';

/** What Google documents for a call that Gemini did not make. */
const UNSIGNED_CALL = { google: { thought_signature: 'skip_thought_signature_validator' } };
const MIN_THINKING_BUDGET = 1024;

export function fitRequest(protocol: ProtocolName, body: JsonObject, { dialect, model }: Target): JsonObject {
  if (!Array.isArray(body.messages)) return body;
  if (protocol === 'anthropic-messages') return fitMessages(body);
  if (protocol === 'bedrock-converse') return fitConverse(body, model);
  if (protocol !== 'openai-chat') return body;
  const messages = body.messages.map((message) => (isJsonObject(message) ? fitChatMessage(message, dialect) : message));
  return { ...body, messages };
}

function fitChatMessage(given: JsonObject, dialect: ChatDialect): JsonObject {
  const { maxCallIdLength: maxLength = Infinity, earlierReasoning, signsToolCalls } = dialect;
  const idOf = (id: Json | undefined): Json | undefined =>
    stringOf(id).length > maxLength ? plainName(id, maxLength) : id;
  if (given.role === 'tool') return { ...given, tool_call_id: idOf(given.tool_call_id) };
  if (given.role !== 'assistant') return given;
  const isStrict = earlierReasoning === 'refused';
  const message = isStrict ? without(given, 'thinking_blocks', 'reasoning_content', 'reasoning_details') : { ...given };
  if (objectsOf(message.tool_calls).length === 0) return message;
  if (earlierReasoning === 'required') message.reasoning_content ??= '';
  message.tool_calls = objectsOf(message.tool_calls).map((call, index) => {
    const fitted = { ...call, id: idOf(call.id) };
    if (!signsToolCalls) return earlierReasoning === undefined ? fitted : without(fitted, 'extra_content');
    // Of parallel calls, only the first is signed.
    return index === 0 && thoughtSignatureOf(call) === '' ? { ...fitted, extra_content: UNSIGNED_CALL } : fitted;
  });
  return message;
}

const callIdOf = (carrier: Json | undefined): string => plainName(splitCallId(carrier).id);

/** Maps the blocks of each message, and leaves out a message that loses them all. */
function mapBlocks(messages: Json | undefined, map: (block: JsonObject) => JsonObject | undefined): Json[] {
  return listOf(messages).flatMap((message): Json[] => {
    if (!isJsonObject(message) || listOf(message.content).length === 0) return [message];
    const content = listOf(message.content).flatMap((block): Json[] => {
      const mapped = isJsonObject(block) ? map(block) : block;
      return mapped === undefined ? [] : [mapped];
    });
    return content.length === 0 ? [] : [{ ...message, content }];
  });
}

/** A budget must leave room for the answer, and a turn that began without thinking cannot go on with it. */
function fitThinking(fields: JsonObject, maxTokens: Json | undefined, beganWithout: boolean): JsonObject {
  const thinking = objectOf(fields.thinking);
  if (thinking.type !== 'enabled') return fields;
  const limit = countOf(maxTokens) || Infinity;
  if (!beganWithout && countOf(thinking.budget_tokens) < limit) return fields;
  if (!beganWithout && limit > MIN_THINKING_BUDGET) {
    const budget = Math.max(Math.floor(limit / 2), MIN_THINKING_BUDGET);
    return { ...fields, thinking: { ...thinking, budget_tokens: budget } };
  }
  const rest = without(fields, 'thinking');
  if (!isJsonObject(rest.context_management)) return rest;
  const edits = objectsOf(rest.context_management.edits).filter(({ type }) => !stringOf(type).includes('thinking'));
  return { ...rest, context_management: { ...rest.context_management, edits } };
}

function fitMessages(body: JsonObject): JsonObject {
  const messages = mapBlocks(body.messages, (block) => {
    if (block.type === 'thinking') return isModelSignature(block.signature) ? block : undefined;
    if (block.type === 'text') return block.text === '' ? undefined : block;
    if (block.type === 'tool_use') return { ...block, id: callIdOf(block.id) };
    return block.type === 'tool_result' ? { ...block, tool_use_id: callIdOf(block.tool_use_id) } : block;
  });
  const beganWithout = continuesWithoutThinking(messages, ({ type }) => type === 'tool_result', isThinking);
  return fitThinking({ ...body, messages }, body.max_tokens, beganWithout);
}

function fitConverse(body: JsonObject, model: string): JsonObject {
  const isClaude = mayBeClaude(model);
  const messages = mapBlocks(body.messages, (part) => {
    for (const kind of ['toolUse', 'toolResult']) {
      const tool = part[kind];
      if (isJsonObject(tool)) return { [kind]: { ...tool, toolUseId: callIdOf(tool.toolUseId) } };
    }
    const thought = objectOf(part.reasoningContent).reasoningText;
    // Bedrock's other models sign nothing.
    if (!isJsonObject(thought) || (!isClaude && !thought.signature)) return part;
    return isModelSignature(thought.signature) ? part : undefined;
  });
  const extra = body.additionalModelRequestFields;
  if (!isJsonObject(extra)) return { ...body, messages };
  const beganWithout = continuesWithoutThinking(
    messages,
    (part) => 'toolResult' in part,
    (part) => 'reasoningContent' in part,
  );
  const fitted = fitThinking(extra, objectOf(body.inferenceConfig).maxTokens, beganWithout);
  return { ...body, messages, additionalModelRequestFields: fitted };
}
