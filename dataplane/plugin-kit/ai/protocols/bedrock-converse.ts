import { isJsonObject } from '../../../sdk/index.ts';
import { countOf, merged, objectOf, objectsOf, stringOf, valueAt } from '../json.ts';
import { decorateApart, messagesOf, type Protocol, textOf, tokensOf } from './protocol.ts';

/** The id of an application's inference profile does not tell its model. */
export const mayBeClaude = (model: string): boolean => /claude|application-inference-profile/.test(model);

export const bedrockConverse: Protocol = {
  name: 'bedrock-converse',
  hasTurns: true,
  messages: (body) => messagesOf(body.system, body.messages),
  decorate: (body, prepend, append) => decorateApart(body, [prepend, append], (text) => ({ text })),
  limitOutput: (body, maxTokens) => merged(body, { inferenceConfig: { maxTokens } }),
  readAnswer(answer) {
    const content = valueAt(answer, ['output', 'message', 'content']);
    return {
      usage: answer.usage,
      finishReason: answer.stopReason,
      otherOutput: objectsOf(content)
        .map(({ text, ...other }) => (text === undefined ? JSON.stringify(other) : ''))
        .join(''),
      text: textOf(content, ''),
      callsTool: objectsOf(content).some((part) => part.toolUse),
    };
  },
  readEvent({ usage, delta, start, stopReason }) {
    const { text, toolUse, reasoningContent } = objectOf(delta);
    return {
      usage,
      text: stringOf(text),
      otherOutput: stringOf(objectOf(toolUse).input ?? objectOf(reasoningContent).text),
      callsTool: isJsonObject(objectOf(start).toolUse),
      isFinal: isJsonObject(usage),
      finishReason: stopReason,
    };
  },
  // Bedrock counts cached tokens beside the input.
  countTokens(usage) {
    const cacheRead = countOf(usage.cacheReadInputTokens);
    const cacheCreation = countOf(usage.cacheWriteInputTokens);
    const prompt = countOf(usage.inputTokens) + cacheRead + cacheCreation;
    return { ...tokensOf(prompt, countOf(usage.outputTokens), 0), cacheRead, cacheCreation };
  },
  usageOf: ({ prompt, completion, total, cacheRead = 0, cacheCreation = 0 }) => ({
    inputTokens: Math.max(prompt - cacheRead - cacheCreation, 0),
    outputTokens: completion,
    totalTokens: total,
    ...(cacheRead > 0 && { cacheReadInputTokens: cacheRead }),
    ...(cacheCreation > 0 && { cacheWriteInputTokens: cacheCreation }),
  }),
};
