/** Reads a request for the proxy, and refuses one for an API that the route does not offer. */
import { type Exchange, multipartFields, type Reply } from '../../sdk/index.ts';
import { type Api, apiAt } from './api-paths.ts';
import { aiErrorReply } from './errors.ts';
import { matchesAny } from './patterns.ts';
import { passthrough } from './protocols/passthrough.ts';
import { type AiRequest, INVALID_BODY_MESSAGE, readAiRequest } from './request.ts';
import type { CallConfig } from './schema.ts';

const JSON_TYPE = /^application\/json\s*(?:;|$)/i;
/** Servers written in Go match a field's name in any case, so another spelling could outrank the one that was checked. */
const CHECKED_FIELD = /^(?:models?|messages|stream(?:_options)?|max_(?:completion_|output_)?tokens)$/iu;

const lowerCased = (name: string): string => name.toUpperCase().toLowerCase();

export async function admit(exchange: Exchange, config: CallConfig): Promise<AiRequest | Reply> {
  const api = apiAt(exchange.method, exchange.path);
  if (api?.operation === 'list-models') return rawRequest(Buffer.alloc(0), api, api.model);

  const isListed = isListedPath(exchange, config, api);
  const isOffered = isListed || isRoutedExactly(exchange);
  if (api?.protocol === 'passthrough' && !isOffered) return notOffered(exchange);
  const takesAnyBody = api === undefined ? isListed : api.protocol === 'passthrough';
  const type = exchange.headers.get('content-type');
  const isJson = type === undefined || JSON_TYPE.test(type);
  if (!isJson && !takesAnyBody) {
    return { status: 400, body: `unsupported content-type: ${type}, only application/json is supported` };
  }
  const request = isJson ? await readAiRequest(exchange, config) : undefined;
  if (request !== undefined) {
    const twin = Object.keys(request.body).find((name) => CHECKED_FIELD.test(name) && name !== lowerCased(name));
    if (twin !== undefined) return aiErrorReply(exchange, 400, `the field ${twin} must be written in lower case`);
    // A path that is listed is the provider's, whatever its body looks like.
    if (takesAnyBody) return { ...request, protocol: passthrough };
    return request.protocol !== passthrough || isOffered ? request : notOffered(exchange);
  }

  const body = await exchange.readBody(config.max_req_body_size);
  const isBodiless = body.length === 0 && exchange.method !== 'POST';
  if (takesAnyBody || (isBodiless && isListed)) {
    const models = (body.length > 0 && multipartFields(exchange)?.get('model')) || [];
    return rawRequest(body, api, models.length === 1 ? models[0] : '');
  }
  return isBodiless && !isOffered ? notOffered(exchange) : aiErrorReply(exchange, 400, INVALID_BODY_MESSAGE);
}

function rawRequest(rawBody: Buffer, api: Api | undefined, model = ''): AiRequest {
  const operation = api?.operation === 'list-models' ? api.operation : 'infer';
  return { protocol: passthrough, operation, body: {}, model, isStreamed: false, apiPath: api?.ending, rawBody };
}

function isListedPath({ path }: Exchange, { passthrough_paths: listed = [] }: CallConfig, api?: Api): boolean {
  return matchesAny(listed, api === undefined ? path : `/v1${api.ending}`) || matchesAny(listed, path);
}

/** A route for one exact path says as clearly as a list would that the path is meant. */
function isRoutedExactly({ matchedPath, originalPath }: Exchange): boolean {
  return matchedPath === originalPath && !originalPath.includes('*');
}

function notOffered(exchange: Exchange): Reply {
  const message = `this route does not offer ${exchange.method} ${exchange.path}; passthrough_paths can allow it`;
  return aiErrorReply(exchange, 404, message, 'unknown_url');
}
