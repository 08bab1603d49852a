import { ConfigError } from '../../../sdk/index.ts';
import { systemBlocksOf } from '../conversions/messages.ts';
import { embeddingsOverPredict } from '../conversions/vertex-embeddings.ts';
import { without } from '../json.ts';
import { gemini } from './gemini.ts';
import { modelSegment } from './model-segment.ts';
import type { InstanceConfig, Provider } from './provider.ts';

function locationOf({ provider_conf: { project_id: project = '', region = '' } = {} }: InstanceConfig): string {
  return `projects/${encodeURIComponent(project)}/locations/${region}`;
}

const withoutPublisher = (model: string): string => model.replace(/^anthropic\//, '');

function isClaude(model: string, { pathname }: URL): boolean {
  return pathname === '/' ? withoutPublisher(model).startsWith('claude') : pathname.includes('/publishers/anthropic/');
}

export const vertexAi: Provider = {
  host: ({ provider_conf: { region } = {} }) => `${region === 'global' ? '' : `${region}-`}aiplatform.googleapis.com`,
  protocols: (model, endpoint) =>
    isClaude(model, endpoint) ? ['anthropic-messages'] : ['openai-chat', 'openai-embeddings'],
  countsTokens: ['anthropic-messages'],
  pathOf({ config, protocol, model, isStreamed, countsTokens }, own) {
    const action = isStreamed ? ':streamRawPredict' : ':rawPredict';
    if (own !== undefined) return own.replace(/:(?:raw|streamRaw)Predict$/, action);
    const location = locationOf(config);
    if (protocol === 'openai-chat') return `/v1beta1/${location}/endpoints/openapi/chat/completions`;
    if (protocol === 'openai-embeddings')
      return `/v1/${location}/publishers/google/models/${modelSegment(model)}:predict`;
    const name = countsTokens ? 'count-tokens' : modelSegment(withoutPublisher(model)).replaceAll('%40', '@');
    return `/v1/${location}/publishers/anthropic/models/${name}${action}`;
  },
  limitField: gemini.limitField,
  dialect: gemini.dialect,
  check({ provider_conf: location, override }) {
    if (override?.endpoint !== undefined || (location?.project_id && location.region)) return;
    throw new ConfigError(
      'needs project_id and region for vertex-ai, unless override.endpoint is set',
      'provider_conf',
    );
  },
  convert: (protocol, body) => (protocol === 'openai-embeddings' ? embeddingsOverPredict(body) : undefined),
  finishBody(body, _url, { protocol, model, countsTokens }) {
    if (protocol !== 'anthropic-messages') return body;
    const system = systemBlocksOf(body);
    return {
      ...without(body, 'model', 'system'),
      ...(countsTokens && { model: withoutPublisher(model) }),
      ...(system.length > 0 && { system }),
      anthropic_version: 'vertex-2023-10-16',
    };
  },
};
