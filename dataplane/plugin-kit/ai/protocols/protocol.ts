import { isJsonObject, type Json, type JsonObject } from '../../../sdk/index.ts';
import { listOf, objectsOf, stringOf } from '../json.ts';

export const PROTOCOL_NAMES = [
  'openai-chat',
  'openai-completions',
  'openai-responses',
  'openai-embeddings',
  'anthropic-messages',
  'bedrock-converse',
  'passthrough',
] as const;
export type ProtocolName = (typeof PROTOCOL_NAMES)[number];

export type Message = { role: string; content: string };

/** One definition for every provider. */
export interface Tokens {
  /** All input, also what was read from a cache or written to one. */
  prompt: number;
  /** All output, reasoning too. */
  completion: number;
  total: number;
  cacheRead?: number;
  cacheCreation?: number;
  reasoning?: number;
}

/** What a whole answer, or one event of a stream, tells. */
export interface Reading {
  /** In the provider's own words. Later fields replace earlier ones. */
  usage?: Json;
  text?: string;
  /** Output that is not the answer's text: reasoning, or the arguments of a tool call. */
  otherOutput?: string;
  callsTool?: boolean;
  /** The usage is the final one. */
  isFinal?: boolean;
  finishReason?: Json;
}

/** One way of talking to a model. No method changes its arguments. */
export interface Protocol {
  readonly name: ProtocolName;
  /** False where the input has no "last message" that stands for the rest. */
  readonly hasTurns: boolean;
  /** The request's text, instructions first. */
  messages(body: JsonObject): Message[];
  decorate(body: JsonObject, prepend: Message[], append: Message[]): JsonObject;
  /** `chatField` is what the provider calls the limit in a chat completion. */
  limitOutput(body: JsonObject, tokens: number, chatField: string): JsonObject;
  readAnswer(answer: JsonObject): Reading;
  readEvent(event: JsonObject): Reading;
  countTokens(usage: JsonObject): Tokens;
  /** The reverse of `countTokens`. */
  usageOf(tokens: Tokens): JsonObject;
}

/** Some providers count reasoning only in the total, and some tell nothing but a total. */
export function tokensOf(prompt: number, completion: number, total: number): Tokens {
  const input = prompt || Math.max(total - completion, 0);
  const output = Math.max(completion, total - input);
  return { prompt: input, completion: output, total: total || input + output };
}

/** The text of a message's content, which is text or a list of parts. A tool's result holds parts of its own. */
export function textOf(content: Json | undefined, separator = ' '): string {
  if (!Array.isArray(content)) return stringOf(content);
  return content
    .flatMap((part) => {
      if (!isJsonObject(part)) return [part];
      const result = isJsonObject(part.toolResult) ? part.toolResult.content : part.content;
      return [part.text, result, ...objectsOf(result).map(({ text }) => text)];
    })
    .filter((text) => typeof text === 'string' && text !== '')
    .join(separator);
}

export function messagesOf(instructions: Json | undefined, turns: Json | undefined): Message[] {
  const system = textOf(instructions);
  return [
    ...(system === '' ? [] : [{ role: 'system', content: system }]),
    ...objectsOf(turns).map(({ role, content }) => ({ role: stringOf(role) || 'user', content: textOf(content) })),
  ];
}

/** For input that is a text or a list of texts. */
export function userTextsOf(input: Json | undefined): Message[] {
  return [input].flat().flatMap((content) => (typeof content === 'string' ? { role: 'user', content } : []));
}

/** For protocols that keep system prompts in `system`, apart from the turns. */
export function decorateApart(
  body: JsonObject,
  [prepend, append]: [Message[], Message[]],
  partOf: (text: string) => JsonObject,
): JsonObject {
  const instructions = (added: Message[]): Json[] =>
    added.filter(({ role }) => role === 'system').map(({ content }) => partOf(content));
  const turns = (added: Message[]): Json[] =>
    added.filter(({ role }) => role !== 'system').map(({ role, content }) => ({ role, content: [partOf(content)] }));
  const own = stringOf(body.system) === '' ? listOf(body.system) : [partOf(stringOf(body.system))];
  const system = [...instructions(prepend), ...own, ...instructions(append)];
  const messages = [...turns(prepend), ...listOf(body.messages), ...turns(append)];
  return { ...body, ...(system.length > 0 && { system }), messages };
}
