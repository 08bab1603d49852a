/** An Anthropic Messages request as an OpenAI chat completion. */
import { createHash } from 'node:crypto';
import { isJsonObject, type Json, type JsonObject } from '../../../sdk/index.ts';
import { writeExactJson } from '../exact-json.ts';
import { countOf, objectOf, objectsOf, stringOf, withoutAbsent } from '../json.ts';
import { textOf } from '../protocols/protocol.ts';
import { BadAiRequest } from '../request.ts';

const TOOL_CHOICES = new Map([
  ['auto', 'auto'],
  ['any', 'required'],
  ['none', 'none'],
]);

/** OpenAI takes shorter and plainer names than Anthropic. */
export function chatToolName(original: Json | undefined): string {
  const name = stringOf(original);
  if (/^[\w-]{1,64}$/.test(name)) return name;
  return `${name.slice(0, 55).replace(/[^\w-]/g, '_')}_${createHash('sha256').update(name).digest('hex').slice(0, 8)}`;
}

export function chatRequestOf(body: JsonObject, limitField: string): JsonObject {
  if (!Array.isArray(body.messages)) throw new BadAiRequest('messages must be a list');
  const system = textOf(body.system, '\n');
  const format = objectOf(objectOf(body.output_config).format ?? body.output_format);
  return withoutAbsent({
    model: body.model,
    messages: [
      ...(system === '' ? [] : [{ role: 'system', content: system }]),
      ...body.messages.flatMap(chatMessagesOf),
    ],
    [limitField]: body.max_tokens,
    stream: body.stream,
    temperature: body.temperature,
    top_p: body.top_p,
    stop: body.stop_sequences,
    user: objectOf(body.metadata).user_id,
    reasoning_effort: effortOf(objectOf(body.thinking)),
    response_format: format.schema && { type: 'json_schema', json_schema: { name: 'answer', schema: format.schema } },
    ...toolFieldsOf(body),
  });
}

function effortOf({ type, budget_tokens: budget }: JsonObject): string | undefined {
  if (type !== 'enabled') return undefined;
  if (countOf(budget) < 4096) return 'low';
  return countOf(budget) < 16_384 ? 'medium' : 'high';
}

function toolFieldsOf(body: JsonObject): Record<string, Json | undefined> {
  // A tool of any other type is run or defined by Anthropic itself.
  const tools = objectsOf(body.tools)
    .filter(({ type }) => (type ?? 'custom') === 'custom')
    .map(({ name, description, input_schema: parameters, strict }) => ({
      type: 'function',
      function: withoutAbsent({ name: chatToolName(name), description, parameters, strict }),
    }));
  if (tools.length === 0) return {};
  const { type, name, disable_parallel_tool_use: isSerial } = objectOf(body.tool_choice);
  return {
    tools,
    tool_choice:
      type === 'tool' ? { type: 'function', function: { name: chatToolName(name) } } : TOOL_CHOICES.get(stringOf(type)),
    parallel_tool_calls: isSerial === true ? false : undefined,
  };
}

function chatMessagesOf(message: Json, index: number): JsonObject[] {
  const { role, content } = objectOf(message);
  if (typeof role !== 'string' || !(typeof content === 'string' || Array.isArray(content))) {
    throw new BadAiRequest(`messages[${index}] must have a role and content`);
  }
  if (typeof content === 'string') return [{ role, content }];
  const blocks = objectsOf(content);
  if (role === 'assistant') return [assistantMessageOf(blocks)];

  // Results must follow their calls at once, and hold only text; their images go with the user's own content.
  const results = blocks.filter(({ type }) => type === 'tool_result');
  const messages: JsonObject[] = results.map((result) => ({
    role: 'tool',
    tool_call_id: stringOf(result.tool_use_id),
    content: textOf(result.content, '\n'),
  }));
  const parts = [
    ...results
      .flatMap((result) => objectsOf(result.content))
      .filter(({ type }) => type === 'image' || type === 'document'),
    ...blocks.filter(({ type }) => type !== 'tool_result'),
  ].map(partOf);
  if (parts.length === 0 && results.length > 0) return messages;
  return [...messages, { role, content: parts.every(({ type }) => type === 'text') ? textOf(parts, '\n') : parts }];
}

/** Earlier thinking is left out: only the model that signed it can use it. */
function assistantMessageOf(blocks: JsonObject[]): JsonObject {
  const content = textOf(
    blocks.filter(({ type }) => type === 'text'),
    '',
  );
  const calls = blocks
    .filter(({ type }) => type === 'tool_use')
    .map(({ id, name, input }) => ({
      id: stringOf(id),
      type: 'function',
      function: { name: chatToolName(name), arguments: writeExactJson(input ?? {}) },
    }));
  return calls.length === 0
    ? { role: 'assistant', content }
    : { role: 'assistant', content: content || null, tool_calls: calls };
}

function partOf({ type, text, source, title }: JsonObject): JsonObject {
  if (type === 'text') return { type, text: stringOf(text) };
  if (isJsonObject(source)) {
    const inline = source.type === 'base64' && `data:${stringOf(source.media_type)};base64,${stringOf(source.data)}`;
    const url = inline || stringOf(source.url);
    if (type === 'image' && url !== '') return { type: 'image_url', image_url: { url } };
    if (type === 'document' && source.type === 'text') return { type: 'text', text: stringOf(source.data) };
    if (type === 'document' && inline)
      return { type: 'file', file: { filename: title ?? 'document.pdf', file_data: inline } };
  }
  throw new BadAiRequest(`this provider has no form for this content block of type ${JSON.stringify(type)}`);
}
