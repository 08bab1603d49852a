import { countOf, listOf, ModelInstance, objectOf, objectsOf } from '../../plugin-kit/ai/index.ts';
import { parseBoundedJson, type PluginContext } from '../../sdk/index.ts';
import type { EmbeddingsConfig } from './schema.ts';

const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

/** Gives a vector of length 1 for each text, so that a dot product is a cosine. */
export type Embed = (texts: string[], signal?: AbortSignal) => Promise<Float32Array[]>;

export function compileEmbedder(config: EmbeddingsConfig, context: PluginContext): Embed {
  const override = { endpoint: config.endpoint, request_body_force_override: false };
  const instance = new ModelInstance('embeddings', { ...config, override });
  const http = context.http({ ...config, proxyUrl: instance.proxyUrl, maxResponseBytes: MAX_ANSWER_BYTES });
  const url = instance.urlOf('openai-embeddings', config.model);
  const keys = Object.entries(config.auth.header ?? {}).map(([name, value]) => [name, value.trim()] as const);
  const headers = { 'Content-Type': 'application/json', ...Object.fromEntries(keys) };

  return async (input, signal) => {
    const body = JSON.stringify({ model: config.model, input });
    const response = await http.request(url, { method: 'POST', headers, body, signal });
    if (response.status !== 200) throw new Error(`the embeddings provider answered ${response.status}`);
    const data = objectsOf(objectOf(parseBoundedJson(response.body)).data);
    if (data.length !== input.length) throw new Error(`${data.length} embeddings came for ${input.length} texts`);
    return data
      .sort((a, b) => countOf(a.index) - countOf(b.index))
      .map(({ embedding }) => normalised(Float32Array.from(listOf(embedding), Number)));
  };
}

export function dotProduct(a: Float32Array, b: Float32Array): number {
  if (a.length !== b.length) throw new Error(`embeddings of ${a.length} and ${b.length} dimensions cannot be compared`);
  let sum = 0;
  for (let index = 0; index < a.length; index++) sum += a[index]! * b[index]!;
  return sum;
}

function normalised(vector: Float32Array): Float32Array {
  const length = Math.sqrt(dotProduct(vector, vector));
  if (!(length > 0 && length < Infinity)) throw new Error('an embedding is not a vector of numbers');
  return vector.map((value) => value / length);
}
