/** An Anthropic Messages request as one of Bedrock's Converse. */
import type { Json, JsonObject } from '../../../../sdk/index.ts';
import { writeExactJson } from '../../exact-json.ts';
import { listOf, objectOf, stringOf, withoutAbsent } from '../../json.ts';
import { mayBeClaude } from '../../protocols/bedrock-converse.ts';
import { textOf } from '../../protocols/protocol.ts';
import {
  alternating,
  blocksOf,
  outputSchemaOf,
  systemBlocksOf,
  type Turn,
  turnsOf,
  unsupportedContent,
} from '../messages.ts';
import { customToolsOf, plainName } from '../tools.ts';

const MAX_STOP_SEQUENCES = 4;

const unlessEmpty = (value: JsonObject | Json[]): Json | undefined =>
  Object.keys(value).length > 0 ? value : undefined;

export function converseRequestOfMessages(body: JsonObject, model: string): JsonObject {
  const isClaude = mayBeClaude(model);
  const parts = new PartWriter(isClaude || model.includes('nova'));
  const turns = turnsOf(body);
  const schema = outputSchemaOf(body);
  const effort = objectOf(body.output_config).effort;
  const structure = schema && { jsonSchema: { name: 'answer', schema: writeExactJson(schema) } };
  return withoutAbsent({
    model: body.model,
    stream: body.stream,
    system: unlessEmpty(parts.of(systemBlocksOf(body))),
    messages: alternating(
      turns.map(({ role, content }) => ({ role: role === 'assistant' ? role : 'user', content: parts.of(content) })),
    ),
    inferenceConfig: withoutAbsent({
      maxTokens: body.max_tokens,
      temperature: body.temperature,
      topP: body.top_p,
      stopSequences: unlessEmpty(listOf(body.stop_sequences).slice(0, MAX_STOP_SEQUENCES)),
    }),
    toolConfig: toolConfigOf(body, turns, parts),
    outputConfig: unlessEmpty(
      withoutAbsent({ textFormat: structure && { type: 'json_schema', structure }, effort: isClaude ? null : effort }),
    ),
    additionalModelRequestFields: isClaude
      ? unlessEmpty(withoutAbsent({ thinking: body.thinking, top_k: body.top_k, output_config: effort && { effort } }))
      : undefined,
  });
}

function toolConfigOf(body: JsonObject, turns: Turn[], parts: PartWriter): JsonObject | undefined {
  const { type, name } = objectOf(body.tool_choice);
  const used = new Set(
    turns.flatMap(({ content }) => content.filter((block) => block.type === 'tool_use').map((block) => block.name)),
  );
  // Converse cannot forbid tools, and refuses a history of calls unless the request has some.
  if (type === 'none' && used.size === 0) return undefined;
  const offered = customToolsOf(body);
  const tools = (offered.length > 0 ? offered : [...used].map((earlier): JsonObject => ({ name: earlier }))).flatMap(
    (tool) => {
      const toolSpec = withoutAbsent({
        name: plainName(tool.name),
        description: stringOf(tool.description) || undefined,
        inputSchema: { json: tool.input_schema ?? { type: 'object' } },
        strict: tool.strict || undefined,
      });
      return [{ toolSpec }, ...parts.cachePointAfter(tool)];
    },
  );
  if (tools.length === 0) return undefined;
  if (type === 'tool') return { tools, toolChoice: { tool: { name: plainName(name) } } };
  return type === 'any' ? { tools, toolChoice: { any: {} } } : { tools };
}

/** Writes the content blocks of one request. */
class PartWriter {
  readonly #hasCache: boolean;
  #documents = 0;

  constructor(hasCache: boolean) {
    this.#hasCache = hasCache;
  }

  of(blocks: JsonObject[]): JsonObject[] {
    return blocks.flatMap((block) => {
      const part = this.#partOf(block);
      return part === undefined ? [] : [part, ...this.cachePointAfter(block)];
    });
  }

  cachePointAfter({ cache_control: mark }: JsonObject): JsonObject[] {
    return this.#hasCache && mark ? [{ cachePoint: withoutAbsent({ type: 'default', ttl: objectOf(mark).ttl }) }] : [];
  }

  #partOf(block: JsonObject): JsonObject | undefined {
    switch (block.type) {
      case 'text':
        return stringOf(block.text).trim() === '' ? undefined : { text: block.text };
      case 'thinking': {
        const reasoningText = withoutAbsent({ text: stringOf(block.thinking), signature: block.signature || null });
        return { reasoningContent: { reasoningText } };
      }
      case 'redacted_thinking':
        return { reasoningContent: { redactedContent: stringOf(block.data) } };
      case 'tool_use':
        return { toolUse: { toolUseId: stringOf(block.id), name: plainName(block.name), input: block.input ?? {} } };
      case 'tool_result':
        return { toolResult: this.#resultOf(block) };
      default:
        return this.#attachmentOf(block);
    }
  }

  #resultOf({ tool_use_id: id, content, is_error: isError }: JsonObject): JsonObject {
    const parts = blocksOf(content).flatMap((block): JsonObject[] => {
      if (block.type === 'image' || block.type === 'document') return [this.#attachmentOf(block)];
      const text = textOf([block]);
      return text.trim() === '' ? [] : [{ text }];
    });
    return { toolUseId: stringOf(id), content: parts, ...(isError === true && { status: 'error' }) };
  }

  #attachmentOf({ type, source }: JsonObject): JsonObject {
    const { type: kind, media_type: mediaType, data } = objectOf(source);
    if (type === 'document' && kind === 'text') return { text: stringOf(data) };
    const content = { format: stringOf(mediaType).split('/')[1] ?? '', source: { bytes: stringOf(data) } };
    if (type === 'image' && kind === 'base64') return { image: content };
    // Each document needs a name of its own, from few characters.
    if (type === 'document' && kind === 'base64')
      return { document: { ...content, name: `file ${++this.#documents}` } };
    throw unsupportedContent(type);
  }
}
