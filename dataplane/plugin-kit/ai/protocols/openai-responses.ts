import { isJsonObject, type Json } from '../../../sdk/index.ts';
import { countOf, listOf, objectOf, objectsOf, stringOf } from '../json.ts';
import { type Message, messagesOf, type Protocol, textOf, tokensOf } from './protocol.ts';

const isToolCall = (item: Json | undefined): boolean => stringOf(objectOf(item).type).endsWith('_call');
const contentOf = ({ content }: Message): string => content;
const itemOf = (message: Message): Json => ({ type: 'message', ...message });

/** Plain text is the user's, and so is what the user's tools gave. */
function turnsOf(input: Json | undefined): Json[] {
  return [input ?? []].flat().flatMap((item): Json[] => {
    if (!isJsonObject(item)) return [{ content: item }];
    const content = item.content ?? item.output ?? item.text;
    return content === undefined
      ? []
      : [{ role: item.role ?? (item.type === 'reasoning' ? 'assistant' : null), content }];
  });
}

export const openaiResponses: Protocol = {
  name: 'openai-responses',
  hasTurns: false,
  messages: (body) => messagesOf(body.instructions, turnsOf(body.input)),
  decorate(body, prepend, append) {
    const instructions = [...prepend.map(contentOf), stringOf(body.instructions)].filter(Boolean).join('\n');
    const input =
      typeof body.input === 'string'
        ? [body.input, ...append.map(contentOf)].join('\n')
        : [...listOf(body.input), ...append.map(itemOf)];
    return { ...body, ...(instructions !== '' && { instructions }), input };
  },
  limitOutput: (body, tokens) => ({ ...body, max_output_tokens: tokens }),
  readAnswer: ({ usage, output }) => ({
    usage,
    text: textOf(
      objectsOf(output).filter(({ type }) => type === 'message'),
      '',
    ),
    otherOutput: objectsOf(output)
      .map((item) => stringOf(item.arguments))
      .join(''),
    callsTool: listOf(output).some(isToolCall),
  }),
  readEvent({ type, delta, item, response }) {
    if (type === 'response.output_text.delta') return { text: stringOf(delta) };
    const { usage, output } = objectOf(response);
    const callsTool = isToolCall(item) || listOf(output).some(isToolCall);
    return { usage, otherOutput: stringOf(delta), callsTool, isFinal: isJsonObject(usage) };
  },
  countTokens(usage) {
    return {
      ...tokensOf(countOf(usage.input_tokens), countOf(usage.output_tokens), countOf(usage.total_tokens)),
      cacheRead: countOf(objectOf(usage.input_tokens_details).cached_tokens),
      reasoning: countOf(objectOf(usage.output_tokens_details).reasoning_tokens),
    };
  },
  usageOf: ({ prompt, completion, total }) => ({
    input_tokens: prompt,
    output_tokens: completion,
    total_tokens: total,
  }),
};
