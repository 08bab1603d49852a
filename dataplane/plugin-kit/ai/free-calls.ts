/** The calls that cost nothing: the list of models, and token counts. */
import { type Exchange, type JsonObject, jsonReply, parseJsonWithin, type Reply } from '../../sdk/index.ts';
import { aiErrorReply, clientKindOf } from './errors.ts';
import { estimatePrompt } from './estimate.ts';
import type { ModelInstance } from './instance.ts';
import { countOf, objectOf, objectsOf, stringOf } from './json.ts';
import { mayUseModel } from './model-rules.ts';
import type { AiRequest } from './request.ts';

/** Gives a provider's reply, whose body is whole. */
type Ask = (instance: ModelInstance) => Promise<Reply>;

/** The models that the config names, and those that a provider lists for an instance that names none or a pattern. */
export async function listModels(
  exchange: Exchange,
  request: AiRequest,
  instances: ModelInstance[],
  ask: Ask,
): Promise<Reply> {
  const models = new Map<string, JsonObject>();
  const add = (instance: ModelInstance, model: JsonObject): void => {
    const id = stringOf(model.id);
    if (id === '' || models.has(id) || !instance.serves(id) || !mayUseModel(exchange, id)) return;
    models.set(id, describeModel(exchange, { owned_by: instance.config.provider, ...model }));
  };
  for (const instance of instances) for (const id of instance.namedModels) add(instance, { id });

  let failure: Reply | undefined;
  const open = instances.filter((instance) => instance.hasUnnamedModels && instance.offers(request));
  for (const [index, reply] of (await Promise.all(open.map(ask))).entries()) {
    if (reply.status !== 200 || !Buffer.isBuffer(reply.body)) failure = reply;
    else {
      const listed = objectsOf(objectOf(parseJsonWithin(exchange.memory, reply.body)).data);
      for (const model of listed) add(open[index]!, model);
    }
  }
  if (models.size === 0 && failure !== undefined) return failure;

  if (request.model !== '') {
    const model = models.get(request.model);
    return model === undefined ? unknownModel(exchange, request.model) : jsonReply(200, model);
  }
  const data = [...models.values()];
  const page = { has_more: false, first_id: data[0]?.id ?? null, last_id: data.at(-1)?.id ?? null };
  return jsonReply(200, clientKindOf(exchange) === 'anthropic' ? { data, ...page } : { object: 'list', data });
}

function describeModel(exchange: Exchange, model: JsonObject): JsonObject {
  if (clientKindOf(exchange) !== 'anthropic') return { created: 0, ...model, object: 'model' };
  const createdAt = new Date(Math.min(countOf(model.created), 2 ** 32) * 1000).toISOString();
  return { display_name: model.id, created_at: createdAt, ...model, type: 'model' };
}

export function unknownModel(exchange: Exchange, model: string): Reply {
  const message = model === '' ? 'the request must name a model' : `this route has no model ${quoted(model)}`;
  return aiErrorReply(exchange, model === '' ? 400 : 404, message, 'model_not_found');
}

export const quoted = (model: string): string => JSON.stringify(model.slice(0, 200));

/** For a provider that cannot count. */
export function estimatedCount({ protocol, body }: AiRequest): Reply {
  const headers = { 'X-AI-Token-Count': 'estimated' };
  if (protocol.name === 'bedrock-converse') {
    const input = objectOf(body.input);
    return jsonReply(200, { inputTokens: estimatePrompt(objectOf(input.converse ?? body)) }, headers);
  }
  const kind = protocol.name === 'openai-responses' && { object: 'response.input_tokens' };
  return jsonReply(200, { ...kind, input_tokens: estimatePrompt(body) }, headers);
}
