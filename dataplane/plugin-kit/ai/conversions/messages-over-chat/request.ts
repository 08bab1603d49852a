/** An Anthropic Messages request as an OpenAI chat completion. */
import { isJsonObject, type Json, type JsonObject } from '../../../../sdk/index.ts';
import { writeExactJson } from '../../exact-json.ts';
import { listOf, objectOf, objectsOf, stringOf, withoutAbsent } from '../../json.ts';
import { textOf } from '../../protocols/protocol.ts';
import type { ChatDialect } from '../../providers/provider.ts';
import { detailsIn, isModelSignature, splitCallId } from '../carried-state.ts';
import type { Target } from '../conversion.ts';
import { effortOf, outputSchemaOf, systemBlocksOf, type Turn, turnsOf, unsupportedContent } from '../messages.ts';
import { customToolsOf, plainName } from '../tools.ts';

const TOOL_CHOICES = new Map([
  ['auto', 'auto'],
  ['any', 'required'],
  ['none', 'none'],
]);
const MAX_USER_LENGTH = 64;

export function chatRequestOfMessages(body: JsonObject, { dialect, limitField }: Target): JsonObject {
  const schema = outputSchemaOf(body);
  const schemaInPrompt = schema !== undefined && dialect.lacksJsonSchema;
  const system = textOf(
    [...systemBlocksOf(body), schemaInPrompt ? `Answer in JSON that fits this schema: ${writeExactJson(schema)}` : ''],
    '\n',
  );
  const stops = listOf(body.stop_sequences).slice(0, dialect.maxStopSequences);
  const user = stringOf(objectOf(body.metadata).user_id);
  const effort = effortOf(body);
  return withoutAbsent({
    model: body.model,
    messages: [
      ...(system === '' ? [] : [{ role: 'system', content: system }]),
      ...turnsOf(body).flatMap((turn) => chatMessagesOf(turn, dialect)),
    ],
    [limitField]: body.max_tokens,
    stream: body.stream,
    temperature: body.temperature,
    top_p: body.top_p,
    stop: stops.length > 0 ? stops : undefined,
    user: user.length > MAX_USER_LENGTH ? plainName(user, MAX_USER_LENGTH) : user || undefined,
    reasoning_effort: (effort === 'xhigh' || effort === 'max') && !dialect.hasExtraEffort ? 'high' : effort,
    response_format: schemaInPrompt ? { type: 'json_object' } : schema && responseFormatOf(schema, dialect),
    ...toolFieldsOf(body, dialect),
  });
}

/** Anthropic always holds an answer to its schema. */
function responseFormatOf(schema: Json, dialect: ChatDialect): JsonObject {
  return { type: 'json_schema', json_schema: { name: 'answer', schema, strict: canBeStrict(schema, dialect) } };
}

function canBeStrict(schema: Json | undefined, dialect: ChatDialect): boolean {
  return !(dialect.strictNeedsAllProperties && hasOptionalProperty(schema));
}

function hasOptionalProperty(schema: Json | undefined): boolean {
  if (!isJsonObject(schema)) return false;
  const { properties, required, items, anyOf, allOf, $defs, definitions } = schema;
  const named = new Set(listOf(required));
  if (Object.keys(objectOf(properties)).some((name) => !named.has(name))) return true;
  const nested = [properties, $defs, definitions].flatMap((map) => Object.values(objectOf(map)));
  return [...nested, items, ...listOf(anyOf), ...listOf(allOf)].some(hasOptionalProperty);
}

function toolFieldsOf(body: JsonObject, dialect: ChatDialect): Record<string, Json | undefined> {
  const tools = customToolsOf(body).map(({ name, description, input_schema: parameters, strict }) => ({
    type: 'function',
    function: withoutAbsent({
      name: plainName(name),
      description,
      parameters,
      strict: strict && canBeStrict(parameters, dialect),
    }),
  }));
  if (tools.length === 0) return {};
  const { type, name, disable_parallel_tool_use: isSerial } = objectOf(body.tool_choice);
  return {
    tools,
    tool_choice:
      type === 'tool' ? { type: 'function', function: { name: plainName(name) } } : TOOL_CHOICES.get(stringOf(type)),
    parallel_tool_calls: isSerial === true ? false : undefined,
  };
}

function chatMessagesOf({ role, content: blocks }: Turn, dialect: ChatDialect): JsonObject[] {
  if (role === 'assistant') return [assistantMessageOf(blocks, dialect)];

  // Results must follow their calls at once, and hold only text; their images go with the user's own content.
  const results = blocks.filter(({ type }) => type === 'tool_result');
  const messages: JsonObject[] = results.map((result) => ({
    role: 'tool',
    tool_call_id: splitCallId(result.tool_use_id).id,
    content: (result.is_error === true ? 'Error: ' : '') + textOf(result.content, '\n'),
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

function assistantMessageOf(blocks: JsonObject[], dialect: ChatDialect): JsonObject {
  const ofType = (wanted: string): JsonObject[] => blocks.filter(({ type }) => type === wanted);
  const content = textOf(ofType('text'), '');
  const calls = ofType('tool_use').map(toolCallOf);
  // Only the model that signed its thinking can use it.
  const thoughts = ofType('thinking').filter(({ signature }) => !isModelSignature(signature));
  const reasoning = thoughts.map(({ thinking }) => stringOf(thinking)).join('');
  const details = thoughts.flatMap(({ signature }) => detailsIn(signature));
  return {
    role: 'assistant',
    ...(calls.length === 0 ? { content } : { content: content || null, tool_calls: calls }),
    ...(reasoning !== '' && dialect.earlierReasoning !== 'refused' && { reasoning_content: reasoning }),
    ...(details.length > 0 && dialect.earlierReasoning !== 'refused' && { reasoning_details: details }),
  };
}

function toolCallOf({ id: carrier, name, input }: JsonObject): JsonObject {
  const { id, signature } = splitCallId(carrier);
  return {
    id,
    type: 'function',
    function: { name: plainName(name), arguments: writeExactJson(input ?? {}) },
    ...(signature !== '' && { extra_content: { google: { thought_signature: signature } } }),
  };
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
  throw unsupportedContent(type);
}
