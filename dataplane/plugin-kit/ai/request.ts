/** The client's request, as all the AI plugins read it. */
import {
  type Exchange,
  field,
  type InferFields,
  isJsonObject,
  type JsonObject,
  parseJsonWithin,
  Slot,
} from '../../sdk/index.ts';
import { parseExactJson, writeExactJson } from './exact-json.ts';
import { anthropicMessages } from './protocols/anthropic-messages.ts';
import { bedrockConverse } from './protocols/bedrock-converse.ts';
import { openaiChat } from './protocols/openai-chat.ts';
import { openaiEmbeddings } from './protocols/openai-embeddings.ts';
import { openaiResponses } from './protocols/openai-responses.ts';
import { passthrough } from './protocols/passthrough.ts';
import type { Protocol } from './protocols/protocol.ts';

export interface AiRequest {
  readonly protocol: Protocol;
  /** Shared between plugins: do not change it. */
  readonly body: JsonObject;
}

export const bodyLimitField = {
  max_req_body_size: field.integer('The largest request body, in bytes. A larger one gets 413.', {
    minimum: 1,
    default: 67_108_864,
  }),
};

export type BodyLimit = InferFields<typeof bodyLimitField>;

export const NOT_AN_OBJECT = 'the request body must be a JSON object that is not empty';

/** Those that a path tells apart come before those that only a body does. */
const DETECTION_ORDER = [bedrockConverse, anthropicMessages, openaiResponses, openaiChat, openaiEmbeddings];
/** A request may be parsed twice for its long numbers, converted, and written out. */
const PARSING = { parse: parseExactJson, copies: 4 };
const PARSED = new Slot<{ source: Buffer; body: JsonObject }>();

/** Undefined unless the body is a JSON object with something in it. Its Content-Type does not matter here. */
export async function readAiRequest(exchange: Exchange, config: BodyLimit): Promise<AiRequest | undefined> {
  const source = await exchange.readBody(config.max_req_body_size);
  const earlier = exchange.get(PARSED);
  // This drops a byte order mark, which would otherwise hide a prompt from the guard but not from a backend.
  const body = earlier?.source === source ? earlier.body : parseJsonWithin(exchange.memory, source, PARSING);
  if (!isJsonObject(body) || Object.keys(body).length === 0) return undefined;
  exchange.set(PARSED, { source, body });
  return { body, protocol: DETECTION_ORDER.find((protocol) => protocol.matches(exchange.path, body)) ?? passthrough };
}

export function replaceBody(exchange: Exchange, body: JsonObject): void {
  const source = Buffer.from(writeExactJson(body));
  exchange.setBody(source);
  exchange.headers.set('Content-Type', 'application/json');
  exchange.set(PARSED, { source, body });
}

/** The request cannot be put to the provider as it is; the client gets 400 and the message. */
export class BadAiRequest extends Error {}
