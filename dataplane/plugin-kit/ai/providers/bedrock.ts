import { ConfigError } from '../../../sdk/index.ts';
import { modelSegment } from './model-segment.ts';
import type { Provider } from './provider.ts';

export const bedrock: Provider = {
  host: (config) => `bedrock-runtime.${config.provider_conf?.region}.amazonaws.com`,
  paths: {
    'bedrock-converse': ({ model, isStreamed }) =>
      `/model/${modelSegment(model)}/converse${isStreamed ? '-stream' : ''}`,
  },
  check(config) {
    if (!config.provider_conf?.region) throw new ConfigError('is required for bedrock', 'provider_conf.region');
    if (!config.auth.aws && !config.auth.header) {
      throw new ConfigError('is required for bedrock, unless auth.header holds an API key', 'auth.aws');
    }
  },
  trimBody: ({ model: _model, stream: _stream, ...body }) => body,
};
