import { ConfigError } from '../../../sdk/index.ts';
import { embeddingsOverPredict } from '../conversions/vertex-embeddings.ts';
import { modelSegment } from './model-segment.ts';
import type { InstanceConfig, Provider } from './provider.ts';

function locationOf({ provider_conf: { project_id: project = '', region = '' } = {} }: InstanceConfig): string {
  return `projects/${encodeURIComponent(project)}/locations/${region}`;
}

export const vertexAi: Provider = {
  host: ({ provider_conf: { region } = {} }) => `${region === 'global' ? '' : `${region}-`}aiplatform.googleapis.com`,
  paths: {
    'openai-chat': ({ config }) => `/v1beta1/${locationOf(config)}/endpoints/openapi/chat/completions`,
    'openai-embeddings': ({ config, model }) =>
      `/v1/${locationOf(config)}/publishers/google/models/${modelSegment(model)}:predict`,
  },
  limitField: 'max_completion_tokens',
  check({ provider_conf: location, override }) {
    if (override?.endpoint !== undefined || (location?.project_id && location.region)) return;
    throw new ConfigError(
      'needs project_id and region for vertex-ai, unless override.endpoint is set',
      'provider_conf',
    );
  },
  convert: (protocol, body) => (protocol === 'openai-embeddings' ? embeddingsOverPredict(body) : undefined),
};
