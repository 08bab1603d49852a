import { isJsonObject } from '../../../sdk/index.ts';
import { countOf, merged, objectOf, objectsOf, stringOf, valueAt } from '../json.ts';
import { decorateApart, messagesOf, type Protocol, textOf } from './protocol.ts';

export const bedrockConverse: Protocol = {
  name: 'bedrock-converse',
  hasTurns: true,
  matches: (path, body) => /\/converse(?:-stream)?$/.test(path) && Array.isArray(body.messages),
  messages: (body) => messagesOf(body.system, body.messages),
  decorate: (body, prepend, append) => decorateApart(body, [prepend, append], (text) => ({ text })),
  limitOutput: (body, maxTokens) => merged(body, { inferenceConfig: { maxTokens } }),
  readAnswer(answer) {
    const content = valueAt(answer, ['output', 'message', 'content']);
    return {
      usage: answer.usage,
      text: textOf(content, ''),
      callsTool: objectsOf(content).some((part) => part.toolUse),
    };
  },
  readEvent({ usage, delta, start }) {
    const { text, toolUse, reasoningContent } = objectOf(delta);
    return {
      usage,
      text: stringOf(text),
      otherOutput: stringOf(objectOf(toolUse).input ?? objectOf(reasoningContent).text),
      callsTool: isJsonObject(objectOf(start).toolUse),
      isFinal: isJsonObject(usage),
    };
  },
  countTokens(usage) {
    const prompt = countOf(usage.inputTokens);
    const completion = countOf(usage.outputTokens);
    return {
      prompt,
      completion,
      total: countOf(usage.totalTokens) || prompt + completion,
      cacheRead: countOf(usage.cacheReadInputTokens),
      cacheCreation: countOf(usage.cacheWriteInputTokens),
    };
  },
  usageOf: ({ prompt, completion, total }) => ({ inputTokens: prompt, outputTokens: completion, totalTokens: total }),
};
