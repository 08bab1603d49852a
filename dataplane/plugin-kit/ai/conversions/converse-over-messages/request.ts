/** A request of Bedrock's Converse as one of Anthropic's Messages. */
import { isJsonObject, type JsonObject } from '../../../../sdk/index.ts';
import { objectOf, objectsOf, stringOf, valueAt, withoutAbsent } from '../../json.ts';
import { BadAiRequest } from '../../request.ts';
import { blockOfPart, withCacheMarks } from '../converse.ts';
import { parseArguments } from '../tools.ts';

/** To leave these out would drop a guardrail or a prompt unnoticed. */
const BEDROCK_ONLY = ['guardrailConfig', 'promptVariables'];

export function messagesRequestOfConverse(body: JsonObject): JsonObject {
  const own = BEDROCK_ONLY.find((name) => body[name]);
  if (own !== undefined) throw new BadAiRequest(`only Bedrock can apply ${own}`);
  if (!Array.isArray(body.messages)) throw new BadAiRequest('messages must be a list');
  const inference = objectOf(body.inferenceConfig);
  const extra = objectOf(body.additionalModelRequestFields);
  const system = withCacheMarks(body.system, blockOfPart);
  const schema = valueAt(body, ['outputConfig', 'textFormat', 'structure', 'jsonSchema', 'schema']);
  const output = withoutAbsent({
    effort: objectOf(body.outputConfig).effort ?? objectOf(extra.output_config).effort,
    format: schema && { type: 'json_schema', schema: parseArguments(schema) },
  });
  return withoutAbsent({
    model: body.model,
    stream: body.stream,
    system: system.length > 0 ? system : undefined,
    messages: objectsOf(body.messages).map(({ role, content }) => ({
      role: stringOf(role),
      content: withCacheMarks(content, blockOfPart),
    })),
    max_tokens: inference.maxTokens,
    temperature: inference.temperature,
    top_p: inference.topP,
    stop_sequences: inference.stopSequences,
    top_k: extra.top_k,
    thinking: extra.thinking,
    output_config: Object.keys(output).length > 0 ? output : undefined,
    ...toolFieldsOf(objectOf(body.toolConfig)),
  });
}

function toolFieldsOf({ tools, toolChoice }: JsonObject): JsonObject {
  const converted = withCacheMarks(tools, ({ toolSpec }) => {
    if (!isJsonObject(toolSpec)) throw new BadAiRequest('only Bedrock has tools without a toolSpec');
    const { name, description, inputSchema, strict } = toolSpec;
    return withoutAbsent({ name, description, input_schema: objectOf(inputSchema).json, strict });
  });
  if (converted.length === 0) return {};
  const { any, tool } = objectOf(toolChoice);
  const choice = tool ? { type: 'tool', name: stringOf(objectOf(tool).name) } : { type: any ? 'any' : 'auto' };
  return { tools: converted, tool_choice: choice };
}
