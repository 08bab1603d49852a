/** Parts of Anthropic's Messages that several conversions read or write. */
import { randomUUID } from 'node:crypto';
import type { Json, JsonObject } from '../../../sdk/index.ts';
import { countOf, listOf, objectOf, objectsOf, stringOf } from '../json.ts';
import { anthropicMessages } from '../protocols/anthropic-messages.ts';
import type { Tokens } from '../protocols/protocol.ts';
import { BadAiRequest } from '../request.ts';

export type Turn = { role: string; content: JsonObject[] };

/** A coding agent's note to Anthropic. It changes with each request, so anywhere else it defeats the prefix cache. */
const BILLING_NOTE = /^x-anthropic-billing-header:[^\n]*\n*/;

export function blocksOf(content: Json | undefined): JsonObject[] {
  return typeof content === 'string' ? [{ type: 'text', text: content }] : objectsOf(content);
}

export function systemBlocksOf({ system }: JsonObject): JsonObject[] {
  return blocksOf(system)
    .map((block) => ({ ...block, text: stringOf(block.text).replace(BILLING_NOTE, '') }))
    .filter(({ text }) => text !== '');
}

/** Throws a BadAiRequest unless each message has a role and content. */
export function turnsOf({ messages }: JsonObject): Turn[] {
  if (!Array.isArray(messages)) throw new BadAiRequest('messages must be a list');
  return messages.map((message, index) => {
    const { role, content } = objectOf(message);
    if (typeof role !== 'string' || !(typeof content === 'string' || Array.isArray(content))) {
      throw new BadAiRequest(`messages[${index}] must have a role and content`);
    }
    return { role, content: blocksOf(content) };
  });
}

/** Leaves out empty turns, and joins those of one role that follow each other. */
export function alternating(turns: Turn[]): Turn[] {
  const joined: Turn[] = [];
  for (const { role, content } of turns) {
    if (content.length === 0) continue;
    if (joined.at(-1)?.role !== role) joined.push({ role, content: [] });
    for (const block of content) joined.at(-1)!.content.push(block);
  }
  return joined;
}

export function outputSchemaOf(body: JsonObject): Json | undefined {
  return objectOf(objectOf(body.output_config).format ?? body.output_format).schema ?? undefined;
}

/** The effort that a request names, or else the one that its budget for thinking amounts to. */
export function effortOf(body: JsonObject): string | undefined {
  const named = stringOf(objectOf(body.output_config).effort);
  const { type, budget_tokens: budget } = objectOf(body.thinking);
  if (named !== '' || type !== 'enabled') return named || undefined;
  if (countOf(budget) < 4096) return 'low';
  return countOf(budget) < 16_384 ? 'medium' : 'high';
}

export function unsupportedContent(type: Json | undefined): BadAiRequest {
  return new BadAiRequest(`this provider has no form for this content block of type ${JSON.stringify(type)}`);
}

export function emptyMessage(id: Json | undefined, model: Json | undefined, tokens: Tokens): JsonObject {
  return {
    id: stringOf(id) || `msg_${randomUUID()}`,
    type: 'message',
    role: 'assistant',
    model: stringOf(model),
    content: [],
    stop_reason: null,
    stop_sequence: null,
    usage: anthropicMessages.usageOf(tokens),
  };
}

export function closingEvents(stopReason: string, tokens: Tokens): JsonObject[] {
  const delta = { stop_reason: stopReason, stop_sequence: null };
  return [{ type: 'message_delta', delta, usage: anthropicMessages.usageOf(tokens) }, { type: 'message_stop' }];
}

/** Whether the turn that is under way, which tool results continue, began with no thinking. */
export function continuesWithoutThinking(
  messages: Json | undefined,
  isResult: (block: JsonObject) => boolean,
  isThinking: (block: JsonObject) => boolean,
): boolean {
  const turns = listOf(messages).map(objectOf);
  const asked = turns.findLastIndex(({ role, content }) => role === 'user' && !objectsOf(content).some(isResult));
  const first = turns.slice(asked + 1).find(({ role }) => role === 'assistant');
  return first !== undefined && !objectsOf(first.content).some(isThinking);
}
