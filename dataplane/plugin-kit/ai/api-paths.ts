/** Which API a request's path names. Only its end counts, so a route may have any base path. */
import type { JsonObject } from '../../sdk/index.ts';
import type { ProtocolName } from './protocols/protocol.ts';

export type Operation = 'infer' | 'count-tokens' | 'list-models';

export interface Api {
  protocol: ProtocolName;
  operation: Operation;
  /** The path without its base and version, such as `/audio/speech`. */
  ending: string;
  /** AWS's clients put the model, and the wish for a stream, in the path. So does a request for one model's details. */
  model?: string;
  isStreamed?: boolean;
}

const ENDINGS: [RegExp, ProtocolName, Operation][] = [
  [/\/chat\/completions$/, 'openai-chat', 'infer'],
  [/\/completions$/, 'openai-completions', 'infer'],
  [/\/embeddings$/, 'openai-embeddings', 'infer'],
  [/\/responses$/, 'openai-responses', 'infer'],
  [/\/responses\/input_tokens$/, 'openai-responses', 'count-tokens'],
  [/(?<=\/v1)\/messages$/, 'anthropic-messages', 'infer'],
  [/\/messages\/count_tokens$/, 'anthropic-messages', 'count-tokens'],
];
const CONVERSE = /\/(converse|converse-stream|count-tokens)$/;
const MODELS = /\/models(?:\/(.+))?$/;
/** APIs of the providers that the gateway does not read. The first kind is known only right after a version. */
const OTHER_APIS = [
  /(?<=\/v1)\/(?:assistants|audio|batches|containers|conversations|evals|files|fine_tuning|images|messages|models|organizations?|realtime|skills|threads|uploads|vector_stores|videos)(?:\/.*)?$/,
  /\/(?:responses|chat\/completions)\/.+$/,
  /\/(?:moderations|rerank|tokenize|files|batches|audio\/(?:speech|transcriptions|translations)|images\/(?:generations|edits|variations))$/,
];

/** Undefined for a path that no provider's client would call. */
export function apiAt(method: string, fullPath: string): Api | undefined {
  const path = fullPath.endsWith('/') ? fullPath.slice(0, -1) : fullPath;
  const models = method === 'GET' ? MODELS.exec(path) : null;
  if (models) return { protocol: 'passthrough', operation: 'list-models', ending: '/models', model: models[1] };
  const converse = CONVERSE.exec(path);
  if (converse) {
    const start = path.indexOf('/model/');
    const model = start === -1 ? undefined : path.slice(start + '/model/'.length, converse.index) || undefined;
    const operation = converse[1] === 'count-tokens' ? 'count-tokens' : 'infer';
    const isStreamed = converse[1] === 'converse-stream';
    return { protocol: 'bedrock-converse', operation, ending: converse[0], model, isStreamed };
  }
  for (const [pattern, protocol, operation] of ENDINGS) {
    const ending = pattern.exec(path)?.[0];
    if (ending !== undefined) return { protocol, operation, ending };
  }
  for (const pattern of OTHER_APIS) {
    const ending = pattern.exec(path)?.[0];
    if (ending !== undefined) return { protocol: 'passthrough', operation: 'infer', ending };
  }
  return undefined;
}

/** On a path of the operator's own invention, such as `/chat`, only the body can tell. */
export function protocolOfBody(body: JsonObject): ProtocolName {
  if (Array.isArray(body.messages)) return 'openai-chat';
  return body.input === undefined ? 'passthrough' : 'openai-embeddings';
}
