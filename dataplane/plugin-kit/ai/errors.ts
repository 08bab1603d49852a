/** Errors, read from any provider's form and written in the one that a client's library shows. */
import { STATUS_CODES } from 'node:http';
import {
  type Exchange,
  HeaderList,
  isJsonObject,
  type Json,
  type JsonObject,
  jsonReply,
  parseJson,
  type Reply,
} from '../../sdk/index.ts';
import { apiAt } from './api-paths.ts';
import { objectOf, stringOf, withoutAbsent } from './json.ts';

/** Whose library a client uses. It decides the form of errors, events and the model list. */
export type ClientKind = 'openai' | 'anthropic' | 'bedrock';

export interface ErrorDetail {
  message: string;
  /** The provider's word for the kind of error. */
  type?: string;
  code?: Json;
  param?: Json;
}

const MAX_ERROR_BYTES = 64 * 1024;

/** By status: the type in Anthropic's and OpenAI's errors, and the name of Bedrock's exception. */
const KINDS = new Map([
  [400, ['invalid_request_error', 'ValidationException']],
  [401, ['authentication_error', 'UnrecognizedClientException']],
  [403, ['permission_error', 'AccessDeniedException']],
  [404, ['not_found_error', 'ResourceNotFoundException']],
  [413, ['request_too_large', 'ValidationException']],
  [429, ['rate_limit_error', 'ThrottlingException']],
  [500, ['api_error', 'InternalServerException']],
  [503, ['overloaded_error', 'ServiceUnavailableException']],
  [529, ['overloaded_error', 'ServiceUnavailableException']],
]);
const STATUS_BY_WORD: [RegExp, number][] = [
  [/overloaded/i, 529],
  [/rate_limit|throttling|exhausted|insufficient_quota/i, 429],
  [/unavailable/i, 503],
  [/invalid|validation|context_length/i, 400],
  [/authentication/i, 401],
  [/permission|accessdenied/i, 403],
  [/not_?found/i, 404],
  [/server_error|api_error|internal/i, 500],
];

const kindOf = (status: number): string[] => KINDS.get(status) ?? KINDS.get(status < 500 ? 400 : 500)!;

export function clientKindOf({ method, path, headers }: Exchange): ClientKind {
  const { protocol = 'passthrough' } = apiAt(method, path) ?? {};
  if (protocol === 'bedrock-converse') return 'bedrock';
  const isAnthropic = protocol === 'passthrough' ? headers.has('anthropic-version') : protocol === 'anthropic-messages';
  return isAnthropic ? 'anthropic' : 'openai';
}

/** Google wraps its error in a list, vLLM and Bedrock do not nest theirs, and OpenRouter puts its provider's within. */
export function readError(body: Json | undefined, status: number): ErrorDetail {
  const outer = Array.isArray(body) ? body[0] : body;
  const detail = objectOf(outer).error || outer;
  const fields = objectOf(detail);
  const told = fields.message ?? fields.Message ?? fields.error_msg ?? fields.detail ?? detail ?? '';
  const text = typeof told === 'string' ? told.trim() : JSON.stringify(told);
  const beside = isJsonObject(detail) ? objectOf(fields.metadata).raw : objectOf(outer).message;
  const message = [text, stringOf(beside)].filter(Boolean).join(': ').slice(0, MAX_ERROR_BYTES);
  return {
    message: message || `${status} ${STATUS_CODES[status] ?? 'Error'}`,
    type: stringOf(fields.type) || stringOf(fields.status) || undefined,
    code: fields.code,
    param: fields.param,
  };
}

export function readErrorBody(body: string | Buffer, status: number): ErrorDetail {
  const text = body.slice(0, MAX_ERROR_BYTES).toString();
  return readError(parseJson(text) ?? text, status);
}

/** The error that an event, or an answer with status 200, holds. */
export function errorIn(event: JsonObject): ErrorDetail | undefined {
  if (event.type === 'response.failed') return readError(event.response, 502);
  return event.error || event.type === 'error' ? readError(event, 502) : undefined;
}

/** The status that an error would have had, had it come before the response's head. */
export function statusOfError({ type, code }: ErrorDetail): number {
  const given = Number(code);
  if (Number.isInteger(given) && given >= 400 && given < 600) return given;
  return STATUS_BY_WORD.find(([word]) => word.test(`${type} ${stringOf(code)}`))?.[1] ?? 502;
}

export const bedrockExceptionOf = (status: number): string => kindOf(status)[1]!;

export function errorBody(client: ClientKind, status: number, { message, type, code, param }: ErrorDetail): JsonObject {
  if (client === 'bedrock') return { message };
  const [usualType] = kindOf(status);
  if (client === 'openai') {
    return { error: { message, type: type ?? usualType, param: param ?? null, code: code ?? null } };
  }
  return { type: 'error', error: withoutAbsent({ type: usualType, message, code }) };
}

/** `headers` is changed to fit the body, which keeps the fields of `beside`. */
export function errorReplyOf(
  client: ClientKind,
  status: number,
  detail: ErrorDetail,
  headers = new HeaderList(),
  beside: JsonObject = {},
): Reply {
  headers.set('Content-Type', 'application/json');
  if (client === 'bedrock' && !headers.has('x-amzn-errortype')) {
    headers.set('X-Amzn-ErrorType', bedrockExceptionOf(status));
  }
  return { status, headers, body: jsonReply(status, { ...beside, ...errorBody(client, status, detail) }).body };
}

/** An error of the gateway's own, in the form that the client's library shows. */
export function aiErrorReply(exchange: Exchange, status: number, message: string, code?: string): Reply {
  return errorReplyOf(clientKindOf(exchange), status, { message, code }, undefined, { error_msg: message });
}

/** Puts another plugin's refusal in the client's form. It keeps its headers, and the fields of its JSON. */
export function inClientForm(exchange: Exchange, { status, headers = {}, body = '' }: Reply): Reply | undefined {
  if ((typeof body !== 'string' && !Buffer.isBuffer(body)) || body.length > MAX_ERROR_BYTES) return undefined;
  // No library calls such a path by itself, and APISIX's clients match on the exact body.
  if (body.length > 0 && apiAt(exchange.method, exchange.path) === undefined) return undefined;
  const copy = headers instanceof HeaderList ? new HeaderList([...headers.fields]) : HeaderList.from(headers);
  if (copy.has('content-encoding')) return undefined;
  const beside = objectOf(parseJson(body.toString()));
  return errorReplyOf(clientKindOf(exchange), status, readErrorBody(body, status), copy, beside);
}
