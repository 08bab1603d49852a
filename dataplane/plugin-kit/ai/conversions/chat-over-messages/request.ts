/** An OpenAI chat completion's request as one of Anthropic's Messages. */
import type { Json, JsonObject } from '../../../../sdk/index.ts';
import { objectOf, objectsOf, stringOf, withoutAbsent } from '../../json.ts';
import { BadAiRequest } from '../../request.ts';
import { alternating, blocksOf, type Turn, unsupportedContent } from '../messages.ts';
import { parseArguments, plainName } from '../tools.ts';

const THINKING_BUDGETS = new Map([
  ['minimal', 1024],
  ['low', 2048],
  ['medium', 8192],
  ['high', 16_384],
  ['xhigh', 24_576],
  ['max', 24_576],
]);
/** Models before 4.6 take a budget for thinking; later ones take an effort. */
const TAKES_BUDGET = /claude-(?:3|[a-z]+-4(?!-[6-9]\b))/;
const TOOL_CHOICES = new Map([
  ['required', 'any'],
  ['none', 'none'],
]);
const DATA_URL = /^data:([^;,]+)[^,]*;base64,/;

const isInstruction = ({ role }: JsonObject): boolean => role === 'system' || role === 'developer';

export function messagesRequestOfChat(body: JsonObject, model: string): JsonObject {
  if (!Array.isArray(body.messages)) throw new BadAiRequest('messages must be a list');
  if ((body.n ?? 1) !== 1) throw new BadAiRequest('this provider gives one choice, so n must be 1');
  if (body.functions) throw new BadAiRequest('this provider takes tools, and not functions');
  const messages = body.messages.map(objectOf);
  const format = objectOf(body.response_format);
  const system = messages.filter(isInstruction).flatMap(({ content }) => contentOf(content));
  if (format.type === 'json_object') system.push({ type: 'text', text: 'Answer with one JSON object and no more.' });

  const schema = objectOf(format.json_schema).schema;
  const { thinking, effort } = reasoningOf(stringOf(body.reasoning_effort), model);
  const output = withoutAbsent({ effort, format: schema && { type: 'json_schema', schema } });
  const user = stringOf(body.safety_identifier ?? body.user);
  const stops = [body.stop ?? []].flat().filter((stop) => stringOf(stop).trim() !== '');
  const toolFields = toolFieldsOf(body);
  const forcesTool = ['any', 'tool'].includes(stringOf(objectOf(toolFields.tool_choice).type));
  // Thinking goes with neither a forced tool nor a temperature, and top_p does not go with a temperature.
  const thinks = thinking !== undefined && !forcesTool;
  const temperature = typeof body.temperature === 'number' ? Math.min(body.temperature, 1) : undefined;
  return withoutAbsent({
    model: body.model,
    system: system.length > 0 ? system : undefined,
    messages: alternating(messages.flatMap((message, index) => (isInstruction(message) ? [] : turnOf(message, index)))),
    max_tokens: body.max_completion_tokens ?? body.max_tokens,
    stream: body.stream,
    ...(thinks ? { thinking } : { temperature, top_p: temperature === undefined ? body.top_p : undefined }),
    stop_sequences: stops.length > 0 ? stops : undefined,
    metadata: user === '' ? undefined : { user_id: plainName(user, 256) },
    output_config: Object.keys(output).length > 0 ? output : undefined,
    ...toolFields,
  });
}

function reasoningOf(effort: string, model: string): { thinking?: JsonObject; effort?: string } {
  const budget = THINKING_BUDGETS.get(effort);
  if (budget === undefined) return {};
  if (TAKES_BUDGET.test(model)) return { thinking: { type: 'enabled', budget_tokens: budget } };
  return { thinking: { type: 'adaptive' }, effort: effort === 'minimal' ? 'low' : effort };
}

function toolFieldsOf({ tools, tool_choice: choice, parallel_tool_calls: isParallel }: JsonObject): JsonObject {
  const converted = objectsOf(tools).map((tool) => {
    if (tool.type !== 'function') throw new BadAiRequest(`this provider has no tools of type ${stringOf(tool.type)}`);
    const { name, description, parameters, strict } = objectOf(tool.function);
    return withoutAbsent({ name, description, input_schema: { type: 'object', ...objectOf(parameters) }, strict });
  });
  if (converted.length === 0) return {};
  const name = objectOf(objectOf(choice).function).name;
  const type = name ? 'tool' : (TOOL_CHOICES.get(stringOf(choice)) ?? 'auto');
  const isSerial = isParallel === false && type !== 'none';
  return {
    tools: converted,
    tool_choice: withoutAbsent({ type, name, disable_parallel_tool_use: isSerial || undefined }),
  };
}

function turnOf(message: JsonObject, index: number): Turn {
  const { role } = message;
  const content = contentOf(message.content);
  if (role === 'user') return { role, content };
  if (role === 'tool') {
    return { role: 'user', content: [{ type: 'tool_result', tool_use_id: stringOf(message.tool_call_id), content }] };
  }
  if (role !== 'assistant') throw new BadAiRequest(`messages[${index}] has no role that this provider knows`);
  const calls = objectsOf(message.tool_calls).map(({ id, function: called }) => ({
    type: 'tool_use',
    id: stringOf(id),
    name: stringOf(objectOf(called).name),
    input: parseArguments(objectOf(called).arguments),
  }));
  return { role, content: [...objectsOf(message.thinking_blocks), ...content, ...calls] };
}

/** Anthropic refuses a block of blank text. */
function contentOf(content: Json | undefined): JsonObject[] {
  return blocksOf(content)
    .map((part) => withoutAbsent({ ...blockOf(part), cache_control: part.cache_control }))
    .filter(({ type, text }) => type !== 'text' || stringOf(text).trim() !== '');
}

function blockOf({ type, text, refusal, image_url: image, file }: JsonObject): JsonObject {
  if (type === 'text' || type === 'refusal') return { type: 'text', text: stringOf(text ?? refusal) };
  const url = stringOf(objectOf(image).url ?? objectOf(file).file_data);
  const inline = DATA_URL.exec(url);
  const source = inline && { type: 'base64', media_type: inline[1]!, data: url.slice(inline[0].length) };
  if (type === 'image_url') return { type: 'image', source: source ?? { type: 'url', url } };
  if (type === 'file' && source) return { type: 'document', source };
  throw unsupportedContent(type);
}
