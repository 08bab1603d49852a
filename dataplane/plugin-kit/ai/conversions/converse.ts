/** Content blocks of Bedrock's Converse as Anthropic's. They are the same in a request and in an answer. */
import { isJsonObject, type Json, type JsonObject } from '../../../sdk/index.ts';
import { writeExactJson } from '../exact-json.ts';
import { objectOf, objectsOf, stringOf, valueAt, withoutAbsent } from '../json.ts';
import { textOf } from '../protocols/protocol.ts';
import { unsupportedContent } from './messages.ts';

const TEXT_FORMATS = new Set(['txt', 'md', 'csv', 'html']);

/** Converts each part. A cache point becomes a mark on the block before it. */
export function withCacheMarks(parts: Json | undefined, convert: (part: JsonObject) => JsonObject): JsonObject[] {
  const blocks: JsonObject[] = [];
  for (const part of objectsOf(parts)) {
    if (!isJsonObject(part.cachePoint)) blocks.push(convert(part));
    else if (blocks.length > 0) {
      blocks.at(-1)!.cache_control = withoutAbsent({ type: 'ephemeral', ttl: part.cachePoint.ttl });
    }
  }
  return blocks;
}

export function blockOfPart(part: JsonObject): JsonObject {
  const { text, json, toolUse, toolResult, reasoningContent: reasoning, citationsContent: cited } = part;
  if (typeof text === 'string') return { type: 'text', text };
  if (json !== undefined) return { type: 'text', text: writeExactJson(json) };
  if (isJsonObject(cited)) return { type: 'text', text: textOf(cited.content, '') };
  if (isJsonObject(toolUse)) {
    const { toolUseId: id, name, input } = toolUse;
    return { type: 'tool_use', id: stringOf(id), name: stringOf(name), input: input ?? {} };
  }
  if (isJsonObject(toolResult)) {
    return {
      type: 'tool_result',
      tool_use_id: stringOf(toolResult.toolUseId),
      content: objectsOf(toolResult.content).map(blockOfPart),
      ...(toolResult.status === 'error' && { is_error: true }),
    };
  }
  if (!isJsonObject(reasoning)) return attachmentOf(part);
  if (reasoning.redactedContent) return { type: 'redacted_thinking', data: reasoning.redactedContent };
  const thought = objectOf(reasoning.reasoningText);
  return { type: 'thinking', thinking: stringOf(thought.text), signature: stringOf(thought.signature) };
}

function attachmentOf(part: JsonObject): JsonObject {
  const attached = part.image ?? part.document;
  const format = stringOf(objectOf(attached).format);
  const data = valueAt(attached, ['source', 'bytes']);
  if (typeof data === 'string') {
    if (part.image) return { type: 'image', source: { type: 'base64', media_type: `image/${format}`, data } };
    if (format === 'pdf') return { type: 'document', source: { type: 'base64', media_type: 'application/pdf', data } };
    if (TEXT_FORMATS.has(format)) return { type: 'text', text: Buffer.from(data, 'base64').toString() };
  }
  throw unsupportedContent(Object.keys(part)[0]);
}
