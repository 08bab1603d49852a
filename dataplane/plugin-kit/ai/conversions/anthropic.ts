import type { JsonObject } from '../../../sdk/index.ts';
import { objectsOf, stringOf } from '../json.ts';
import { errorOf, messageOfCompletion } from './anthropic-answer.ts';
import { chatRequestOf, chatToolName } from './anthropic-request.ts';
import { AnthropicStream } from './anthropic-stream.ts';
import type { Conversion } from './conversion.ts';

/** Serves an Anthropic client from a provider of OpenAI's chat completions. */
export function anthropicOverChat(body: JsonObject, limitField: string): Conversion {
  const names = new Map(objectsOf(body.tools).map(({ name }) => [chatToolName(name), stringOf(name)]));
  return {
    request: chatRequestOf(body, limitField),
    answer: (answer, status) =>
      typeof answer === 'string' || status >= 300 || answer.error
        ? errorOf(answer, status)
        : messageOfCompletion(answer, names),
    stream: () => new AnthropicStream(names),
  };
}
