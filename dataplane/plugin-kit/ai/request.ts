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
import { type Api, apiAt, type Operation, protocolOfBody } from './api-paths.ts';
import { parseExactJson, writeExactJson } from './exact-json.ts';
import { stringOf } from './json.ts';
import { PROTOCOLS } from './protocols/index.ts';
import type { Protocol } from './protocols/protocol.ts';

export interface AiRequest {
  readonly protocol: Protocol;
  readonly operation: Operation;
  /** Shared between plugins: do not change it. */
  readonly body: JsonObject;
  /** The model that the client names, in the body or the path; empty if none. */
  readonly model: string;
  readonly isStreamed: boolean;
  /** The path of a known API without its base and version, such as `/audio/speech`. */
  readonly apiPath: string | undefined;
  /** In place of `body`, for an upload or a call without a body. */
  readonly rawBody?: Buffer;
}

export const bodyLimitField = {
  max_req_body_size: field.integer('The largest request body, in bytes. A larger one gets 413.', {
    minimum: 1,
    default: 67_108_864,
  }),
};

export type BodyLimit = InferFields<typeof bodyLimitField>;

export const INVALID_BODY_MESSAGE = 'the request body must be a JSON object that is not empty';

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
  const api = apiOf(exchange, body);
  return {
    protocol: PROTOCOLS[api?.protocol ?? protocolOfBody(body)],
    operation: api?.operation ?? 'infer',
    body,
    model: stringOf(body.model) || (api?.model ?? ''),
    isStreamed: body.stream === true || api?.isStreamed === true,
    apiPath: api?.ending,
  };
}

/** A route's own `/ai/completions` may well take chats, and no such body is valid as a text completion. */
function apiOf({ method, path }: Exchange, body: JsonObject): Api | undefined {
  const api = apiAt(method, path);
  const isChat = Array.isArray(body.messages) && body.prompt === undefined && !path.includes('/v1/completions');
  return api?.protocol === 'openai-completions' && isChat ? undefined : api;
}

/** Whether the request is for a known API, and has no body there by its nature, as one for the list of models. */
export function isPromptless({ method, path, body, bodyLength }: Exchange): boolean {
  return (body?.length ?? bodyLength) === 0 && apiAt(method, path)?.protocol === 'passthrough';
}

export function replaceJsonBody(exchange: Exchange, body: JsonObject): void {
  const source = Buffer.from(writeExactJson(body));
  exchange.setBody(source);
  exchange.headers.set('Content-Type', 'application/json');
  exchange.set(PARSED, { source, body });
}

/** The request cannot be put to the provider as it is; the client gets 400 and the message. */
export class BadAiRequest extends Error {}
