import type { Json, JsonObject } from '../../../sdk/index.ts';
import { countOf, listOf, objectOf, objectsOf } from '../json.ts';
import { BadAiRequest } from '../request.ts';
import type { Conversion } from './conversion.ts';

/** Serves OpenAI's embeddings from Vertex AI's `predict`. */
export function embeddingsOverPredict(body: JsonObject): Conversion {
  const { input = null, model = '', dimensions, encoding_format: format } = body;
  const texts = [input].flat();
  if (texts.some((text) => typeof text !== 'string')) throw new BadAiRequest('input must be text, or a list of texts');
  return {
    request: {
      instances: texts.map((content) => ({ content })),
      ...(typeof dimensions === 'number' && { parameters: { outputDimensionality: dimensions } }),
    },
    readsConverted: true,
    answer(answer): JsonObject {
      const embeddings = objectsOf(answer.predictions).map((prediction) => objectOf(prediction.embeddings));
      const tokens = embeddings.reduce((sum, { statistics }) => sum + countOf(objectOf(statistics).token_count), 0);
      const data = embeddings.map(({ values }, index) => ({
        object: 'embedding',
        index,
        embedding: format === 'base64' ? packed(listOf(values)) : listOf(values),
      }));
      return { object: 'list', model, data, usage: { prompt_tokens: tokens, total_tokens: tokens } };
    },
  };
}

/** OpenAI's own clients ask for this form unless told otherwise. */
function packed(values: Json[]): string {
  return Buffer.from(Float32Array.from(values, Number).buffer).toString('base64');
}
